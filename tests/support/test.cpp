// The main function of every suite. An argument picks the tests whose file or name contains it.
#include "tests/support/test.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <map>
#include <vector>

namespace layercast::test {
namespace {

/// CMocka leaves a failed test by longjmp, which would leak its namespaces and processes. So
/// checks throw, and the failure is handed to CMocka once the test's stack is unwound.
struct Outcome {
    bool skipped = false;
    std::string message;
    const char* file = "";
    int line = 0;
};

std::map<std::string, std::vector<CMUnitTest>>& groups() {
    static std::map<std::string, std::vector<CMUnitTest>> all;
    return all;
}

void run_body(void** body) {
    static Outcome outcome;
    try {
        reinterpret_cast<void (*)()> (*body)();
        return;
    } catch (const Outcome& thrown) {
        outcome = thrown;
    } catch (const std::exception& error) {
        outcome = {false, fmt::format("unexpected exception: {}", error.what())};
    }
    print_error("%s\n", outcome.message.c_str());
    (outcome.skipped ? _skip : _fail)(outcome.file, outcome.line);
}

} // namespace

bool add(const char* file, const char* name, void (*body)()) noexcept {
    const std::string path = file;
    groups()[path.substr(path.rfind("tests/"))].push_back(
        {name, run_body, nullptr, nullptr, reinterpret_cast<void*>(body)});
    return true;
}

void check(bool holds, const char* what, const char* file, int line) {
    if (!holds)
        throw Outcome{false, fmt::format("not true: {}", what), file, line};
}

void check_between(double value, double low, double high, const char* what, const char* file,
                   int line) {
    if (!(value >= low && value <= high))
        throw Outcome{false, fmt::format("{} is {}, not from {} to {}", what, value, low, high),
                      file, line};
}

void check_contains(std::string_view text, std::string_view part, const char* file, int line) {
    if (text.find(part) == std::string_view::npos)
        throw Outcome{false, fmt::format("no \"{}\" in: {}", part, text), file, line};
}

void skip_without(const std::string& feature) {
    throw Outcome{std::getenv("CI") == nullptr, "this test needs " + feature};
}

} // namespace layercast::test

int main(int argc, char** argv) {
    const std::string filter = argc > 1 ? argv[1] : "";
    std::size_t ran = 0;
    int failed = 0;
    for (auto& [file, tests] : layercast::test::groups()) {
        if (file.find(filter) == std::string::npos)
            std::erase_if(tests, [&](const CMUnitTest& test) {
                return std::string_view(test.name).find(filter) == std::string_view::npos;
            });
        ran += tests.size();
        if (!tests.empty())
            failed +=
                _cmocka_run_group_tests(file.c_str(), tests.data(), tests.size(), nullptr, nullptr);
    }
    return ran > 0 && failed == 0 ? EXIT_SUCCESS : EXIT_FAILURE;
}

// CMocka for C++: tests register themselves, and each source file is one group.
#pragma once

#include <csetjmp>
#include <cstdarg>
#include <cstddef>
#include <cstdint>
#include <exception>
#include <string>
#include <string_view>

extern "C" {
#include <cmocka.h>
}
// These would capture the names of standard stream members.
#undef fail
#undef skip

namespace layercast::test {

bool add(const char* file, const char* name, void (*body)()) noexcept;

void check(bool holds, const char* what, const char* file, int line);
void check_between(double value, double low, double high, const char* what, const char* file,
                   int line);
void check_contains(std::string_view text, std::string_view part, const char* file, int line);

/// Skips the test for want of `feature`. Where CI is set, fails it instead.
void skip_without(const std::string& feature);

/// The message of the `Error` that `action` throws.
template <typename Error, typename Action>
std::string message_of(Action action) {
    try {
        action();
    } catch (const Error& error) {
        return error.what();
    }
    return "(nothing was thrown)";
}

} // namespace layercast::test

#define TEST(name)                                                                                 \
    static void name();                                                                            \
    [[maybe_unused]] static const bool name##_added =                                              \
        ::layercast::test::add(__FILE__, #name, name);                                             \
    static void name()

#define CHECK(...)                                                                                 \
    ::layercast::test::check(static_cast<bool>(__VA_ARGS__), #__VA_ARGS__, __FILE__, __LINE__)
#define CHECK_BETWEEN(value, low, high)                                                            \
    ::layercast::test::check_between(static_cast<double>(value), static_cast<double>(low),         \
                                     static_cast<double>(high), #value, __FILE__, __LINE__)
#define CHECK_NEAR(value, expected, tolerance)                                                     \
    CHECK_BETWEEN(value, (expected) - (tolerance), (expected) + (tolerance))
#define CHECK_CONTAINS(text, part) ::layercast::test::check_contains(text, part, __FILE__, __LINE__)
#define CHECK_THROWS(Error, part, ...)                                                             \
    CHECK_CONTAINS(::layercast::test::message_of<Error>([&] { __VA_ARGS__; }), part)

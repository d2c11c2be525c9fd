// The table of kernel features, against the loader, kernels that lack them, and the manual.
#include "agent/input/text_file.hpp"
#include "dataplane/ebpf/kernel_features.hpp"
#include "dataplane/ebpf/loaded_object.hpp"
#include "tests/dataplane/loader_support.hpp"

#include <bpf/libbpf.h>
#include <fmt/core.h>

namespace layercast::test {
namespace {

std::string version_before(std::string_view version) {
    const std::string text(version);
    const int major = std::stoi(text);
    const int minor = std::stoi(text.substr(text.find('.') + 1));
    return minor == 0 ? fmt::format("{}.20", major - 1) : fmt::format("{}.{}", major, minor - 1);
}

TEST(each_feature_is_found_from_its_version_on_and_is_refused_by_name_before) {
    require_root();
    const libbpf_print_fn_t print = libbpf_set_print(nullptr);
    for (const KernelFeature& feature : kernel_features()) {
        if (const PretendLinux first{std::string(feature.since)}; feature.fallback.empty())
            CHECK(feature.is_present());
        const PretendLinux older(version_before(feature.since));
        CHECK(!feature.is_present());
        const std::string refusal = message_of<std::runtime_error>([] { LoadedObject{}; });
        CHECK_CONTAINS(refusal, feature.fallback.empty()
                                    ? fmt::format("{} (Linux {}", feature.name, feature.since)
                                    : "nothing was thrown");
    }
    libbpf_set_print(print);
}

TEST(the_programs_use_nothing_newer_than_the_table_says) {
    require_root();
    std::string_view newest;
    for (const KernelFeature& feature : kernel_features())
        newest = feature.fallback.empty() ? feature.since : newest;
    const PretendLinux oldest{std::string(newest)};
    TapNode node(2);
    node.start();
    route_to(node, 1);
    check_one_marked_copy(node, 1);
}

TEST(the_manual_lists_each_feature_with_its_version) {
    const std::string manual = read_bytes(SOURCE_DIR "/docs/kernels.md");
    for (const KernelFeature& feature : kernel_features())
        CHECK_CONTAINS(manual, fmt::format("| {} | {} | {}", feature.name, feature.since,
                                           feature.fallback.empty() ? "the agent refuses to start"
                                                                    : feature.fallback));
}

} // namespace
} // namespace layercast::test

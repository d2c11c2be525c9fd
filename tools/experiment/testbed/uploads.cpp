#include "tools/experiment/testbed/uploads.hpp"

#include "control/model/input_error.hpp"
#include "tools/experiment/lab/node_setup.hpp"
#include "version.h"

#include <fmt/core.h>

#include <filesystem>

namespace layercast {
namespace {

constexpr std::string_view archive_start = "layercast-node-" LAYERCAST_VERSION "-";
constexpr std::string_view archive_end = ".tar.gz";

std::vector<std::string> files_named(const std::string& folder, std::string_view start,
                                     std::string_view end) {
    std::vector<std::string> found;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(folder, ignored))
        if (const std::string name = entry.path().filename();
            name.starts_with(start) && name.ends_with(end))
            found.push_back(entry.path());
    return found;
}

bool has_dpdk_node(const Scenario& scenario) {
    for (std::size_t node = 0; node < scenario.nodes.size(); ++node)
        if (runs_dpdk(scenario, node))
            return true;
    return false;
}

Uploads packages_in(const std::string& folder, const Scenario& scenario) {
    std::vector<std::string> names{"layercast-agent", "liblayercast1"};
    names.emplace_back(files_named(folder, "layercast-node_", ".deb").empty() ? "layercast-tools"
                                                                              : "layercast-node");
    if (has_dpdk_node(scenario))
        names.emplace_back("layercast-dpdk");
    Uploads uploads;
    for (const auto& name : names) {
        const auto found = files_named(folder, name + '_', ".deb");
        if (found.size() != 1)
            throw InputError(
                fmt::format("{}: it must hold one {}_*.deb, and has {}: see tools/package", folder,
                            name, found.size()));
        uploads.packages.push_back(std::filesystem::absolute(found[0]));
    }
    fmt::print(stderr, "Using the packages in {}\n", folder);
    return uploads;
}

Uploads archives_at(const std::vector<std::string>& paths) {
    Uploads uploads;
    for (const std::string& path : paths) {
        const std::string name = std::filesystem::path(path).filename();
        if (!name.starts_with(archive_start) || !name.ends_with(archive_end))
            throw InputError(fmt::format("{}: an archive of this version is named {}PROCESSOR{}: "
                                         "see tools/package --portable",
                                         path, archive_start, archive_end));
        std::error_code error;
        const auto written = std::filesystem::last_write_time(path, error);
        if (error)
            throw InputError(fmt::format("{}: {}", path, error.message()));
        const std::string processor = name.substr(
            archive_start.size(), name.size() - archive_start.size() - archive_end.size());
        uploads.archives[processor] = std::filesystem::absolute(path);
        fmt::print(stderr, "Using {}{}\n", path,
                   written < std::filesystem::last_write_time("/proc/self/exe")
                       ? ", which is older than this program: tools/package --portable renews it"
                       : "");
    }
    return uploads;
}

} // namespace

Uploads choose_uploads(const Scenario& scenario, const UploadFlags& flags,
                       const std::string& built) {
    if (!flags.archives.empty() && (flags.no_install || !flags.packages.empty()))
        throw InputError("--archive goes with neither --packages nor --no-install");
    if (!flags.archives.empty() && has_dpdk_node(scenario))
        throw InputError(
            "an archive has no DPDK, which a node of this scenario runs: give --packages");
    if (!flags.archives.empty())
        return archives_at(flags.archives);
    const std::string& folder = flags.packages.empty() ? built : flags.packages;
    const bool has_packages = !files_named(folder, "layercast-agent_", ".deb").empty();
    const auto archives = files_named(folder, archive_start, archive_end);
    const bool archives_do = !archives.empty() && !has_dpdk_node(scenario);
    if (flags.no_install || (flags.packages.empty() && !has_packages && !archives_do)) {
        fmt::print(stderr, "Using the layercast that the nodes have{}\n",
                   flags.no_install ? ""
                   : has_dpdk_node(scenario)
                       ? ". To bring DPDK to them, first run tools/package"
                       : ". If they have none, first run tools/package --portable");
        return {};
    }
    // In a folder that the user names, packages come first.
    return archives_do && (flags.packages.empty() || !has_packages) ? archives_at(archives)
                                                                    : packages_in(folder, scenario);
}

} // namespace layercast

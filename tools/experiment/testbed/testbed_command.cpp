#include "control/model/input_error.hpp"
#include "tools/common/scenario/flags.hpp"
#include "tools/experiment/commands.hpp"
#include "tools/experiment/lab/addressing.hpp"
#include "tools/experiment/lab/node_setup.hpp"
#include "tools/experiment/report/record.hpp"
#include "tools/experiment/testbed/testbed.hpp"

#include <fmt/core.h>

#include <filesystem>

namespace layercast {
namespace {

/// For Ansible to start each part, and for links to come up.
constexpr Duration default_lead = 10s;
constexpr Duration default_lead_per_node = 250ms;

struct TestbedArguments {
    ScenarioFlags scenario;
    std::string inventory;
    std::string out;
    std::string packages;
    std::optional<Duration> lead;
    bool no_install = false;
    bool ipv6 = false;
};

std::string find_package(const std::string& folder, const std::string& name) {
    std::vector<std::string> found;
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator(folder, ignored))
        if (entry.path().filename().string().starts_with(name + '_') &&
            entry.path().extension() == ".deb")
            found.push_back(std::filesystem::absolute(entry.path()));
    if (found.size() != 1)
        throw InputError(fmt::format("{}: it must hold one {}_*.deb, and has {}: see tools/package",
                                     folder, name, found.size()));
    return found[0];
}

bool has_dpdk_node(const Scenario& scenario) {
    for (std::size_t node = 0; node < scenario.nodes.size(); ++node)
        if (runs_dpdk(scenario, node))
            return true;
    return false;
}

std::vector<std::string> packages_for(const Scenario& scenario, const TestbedArguments& arguments) {
    const bool chosen = !arguments.packages.empty();
    const std::string folder = chosen ? arguments.packages : own_folder() + "/packages";
    if (arguments.no_install || (!chosen && !std::filesystem::exists(folder))) {
        fmt::print(stderr, "Using the layercast that the nodes have\n");
        return {};
    }
    std::vector<std::string> packages;
    for (const char* name : {"layercast-agent", "liblayercast1", "layercast-tools"})
        packages.push_back(find_package(folder, name));
    if (has_dpdk_node(scenario))
        packages.push_back(find_package(folder, "layercast-dpdk"));
    fmt::print(stderr, "Using the packages in {}\n", folder);
    return packages;
}

int run_testbed(const TestbedArguments& arguments) {
    Scenario scenario = arguments.scenario.load();
    scenario.options.ipv6 = scenario.options.ipv6 || arguments.ipv6;
    check_runnable(scenario);
    const Addressing fits(scenario);
    Testbed testbed(scenario, arguments.inventory, packages_for(scenario, arguments));
    OutputFolder folder(arguments.out);

    fmt::print(stderr, "Preparing {} nodes\n", scenario.nodes.size());
    testbed.prepare(folder);
    const Duration lead = arguments.lead.value_or(
        default_lead + default_lead_per_node * static_cast<int>(scenario.nodes.size()));
    fmt::print(stderr, "Starting in {:g} s, to run for {:g} s\n", to_seconds(lead),
               to_seconds(scenario.duration));
    Run run = testbed.run(lead, folder);
    const bool complete = run.scenario.duration == scenario.duration;
    fmt::print("{}", result_table(save_run(std::move(run), folder)));
    return complete ? 0 : 1;
}

} // namespace

void add_testbed_command(Command program) {
    Command command = program.add("testbed", "Run a scenario on many machines, through Ansible");
    auto& arguments = command.keep<TestbedArguments>();
    arguments.scenario.declare(command);
    command.required("--inventory", "FILE", "Ansible's, with each host's layercast_links",
                     [&](const std::string& path) { arguments.inventory = path; });
    command.required("--out", "DIR", "The folder for the results",
                     [&](const std::string& path) { arguments.out = path; });
    command.option("--packages", "DIR", "The .deb files to install (default: build/packages)",
                   [&](const std::string& path) { arguments.packages = path; });
    command.flag("--no-install", "Use what the nodes have", arguments.no_install);
    command.option("--lead", "TIME", "For the nodes to get ready (default: 10s, and 250ms a node)",
                   [&](const std::string& text) { arguments.lead = parse_as<Duration>(text); });
    command.flag("--ipv6", "Use IPv6 throughout", arguments.ipv6);
    command.action([&] { return run_testbed(arguments); });
}

} // namespace layercast

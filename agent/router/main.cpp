#include "agent/router/agent.hpp"
#include "agent/router/log.hpp"
#include "agent/router/service.hpp"
#include "control/model/input_error.hpp"
#include "version.h"

#include <CLI/CLI.hpp>

namespace layercast {
namespace {

void check_config(const std::string& path) {
    const Config config = read_config(path);
    const KernelTables kernel;
    Ports(kernel).check(config.interfaces);
    for (const auto& configured : config.interfaces)
        if (config.dataplane != DataplaneKind::dpdk && // which makes its own
            std::none_of(kernel.interfaces().begin(), kernel.interfaces().end(),
                         [&](const auto& found) { return found.port.name == configured.name; }))
            log_line("{}: no such interface here: the agent would wait for it", configured.name);
    fmt::print("{}: valid\n", path);
}

int run_agent(int argc, char** argv) {
    std::string path = "/etc/layercast/layercast.toml";
    bool check = false;
    CLI::App program("The router agent of layercast", "layercastd");
    program.add_option("-c,--config,FILE", path, "The configuration")->capture_default_str();
    program.add_flag("--check", check, "Validate the configuration, and exit");
    program.set_version_flag("--version", "layercastd " LAYERCAST_VERSION);
    try {
        program.parse(argc, argv);
    } catch (const CLI::ParseError& error) {
        return program.exit(error) == 0 ? 0 : 2;
    }
    if (check) {
        check_config(path);
        return 0;
    }
    std::signal(SIGPIPE, SIG_IGN);
    Agent agent(path);
    notify_manager("READY=1");
    agent.run();
    notify_manager("STOPPING=1");
    return 0;
}

} // namespace
} // namespace layercast

int main(int argc, char** argv) {
    try {
        return layercast::run_agent(argc, argv);
    } catch (const std::exception& error) {
        std::fprintf(stderr, "layercastd: %s\n", error.what());
        return dynamic_cast<const layercast::InputError*>(&error) ? 2 : 1;
    }
}

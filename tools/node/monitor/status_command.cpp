#include "agent/input/quantity.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/poller.hpp"
#include "agent/os/signals.hpp"
#include "agent/router/config.hpp"
#include "control/model/input_error.hpp"
#include "tools/node/commands.hpp"
#include "tools/node/monitor/agent_client.hpp"
#include "tools/node/monitor/status_view.hpp"
#include "tools/node/stream/live_view.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

struct StatusArguments {
    std::string socket{default_control_socket};
    bool json = false;
    bool watch = false;
    std::optional<Duration> interval;
};

StatusArguments& declare_socket(Command& command) {
    auto& arguments = command.keep<StatusArguments>();
    command.option("--socket", "NAME", "The agent's control_socket (default: @layercast)",
                   [&](const std::string& name) { arguments.socket = name; });
    return arguments;
}

std::string status_now(const StatusArguments& arguments) {
    const std::string json = ask_agent(connect_to_agent(arguments.socket), "status");
    return arguments.json ? json : status_text(json);
}

/// It outlasts the agent, whose restart is one of the things to watch.
void watch_status(const StatusArguments& arguments) {
    Signals signals{SIGINT, SIGTERM, SIGHUP, SIGWINCH};
    LiveView view(!arguments.json && isatty(STDOUT_FILENO) != 0);
    do {
        try {
            view.show(status_now(arguments));
        } catch (const std::runtime_error& error) {
            view.show_error(error.what());
        }
        wait_readable(signals.fd(), monotonic_now() + arguments.interval.value_or(1s));
    } while (signals.take().value_or(SIGWINCH) == SIGWINCH);
}

} // namespace

void add_status_command(Command program) {
    Command command = program.add("status", "Show the links and sessions of this node's agent");
    auto& arguments = declare_socket(command);
    command.flag("--json", "Print it as JSON", arguments.json);
    command.flag("--watch", "Keep it up to date, until Ctrl-C", arguments.watch);
    command.option("--interval", "TIME", "Between updates (default: 1s)", [&](const auto& text) {
        arguments.interval = parse_duration(text);
        if (arguments.interval < 50ms)
            throw InputError("it must be at least 50ms");
    });
    command.action([&] {
        if (arguments.watch || arguments.interval)
            watch_status(arguments);
        else
            fmt::print("{}", status_now(arguments));
        return 0;
    });
}

void add_reload_command(Command program) {
    Command command = program.add("reload", "Make this node's agent read its configuration again");
    auto& arguments = declare_socket(command);
    command.action([&] {
        check_answer(ask_agent(connect_to_agent(arguments.socket), "reload"));
        return 0;
    });
}

} // namespace layercast

#include "agent/router/config.hpp"
#include "tools/cli/commands.hpp"
#include "tools/node/agent_client.hpp"
#include "tools/node/status_view.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

struct StatusArguments {
    std::string socket{default_control_socket};
    bool json = false;
};

StatusArguments& declare_socket(Command& command) {
    auto& arguments = command.keep<StatusArguments>();
    command.option("--socket", "NAME", "The agent's control_socket (default: @layercast)",
                   [&](const std::string& name) { arguments.socket = name; });
    return arguments;
}

} // namespace

void add_status_command(Command program) {
    Command command = program.add("status", "Show the links and sessions of this node's agent");
    auto& arguments = declare_socket(command);
    command.flag("--json", "Print it as JSON", arguments.json);
    command.action([&] {
        const std::string json = ask_agent(connect_to_agent(arguments.socket), "status");
        fmt::print("{}", arguments.json ? json : status_text(json));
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

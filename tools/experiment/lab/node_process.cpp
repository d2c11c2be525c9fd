#include "tools/experiment/lab/node_process.hpp"

#include "agent/input/text.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/unix_socket.hpp"
#include "agent/router/config.hpp"
#include "tools/node/monitor/agent_client.hpp"

#include <fmt/core.h>

#include <climits>
#include <csignal>
#include <utility>

namespace layercast {
namespace {

/// Generous: a loaded machine, or an emulated one, is slow to verify the BPF programs.
constexpr Duration member_patience = 60s;

Launch with_files(Launch launch, int input, const MemoryFile& output, const MemoryFile& errors,
                  Environment environment) {
    launch.environment = std::move(environment);
    launch.input = input;
    launch.output = output.fd();
    launch.errors = errors.fd();
    return launch;
}

} // namespace

NodeProcess::NodeProcess(std::string role, const NetworkNamespace& node,
                         std::vector<std::string> arguments, int input, Environment environment)
    : role_(std::move(role)), process_(with_files(node.launch(std::move(arguments)), input, output_,
                                                  errors_, std::move(environment))) {}

bool NodeProcess::check() {
    const auto status = process_.wait(Time{});
    if (status && *status != 0)
        throw std::runtime_error(
            fmt::format("{} ended with status {}: {}", role_, *status, trim(errors())));
    return !status;
}

void NodeProcess::ask_to_stop() {
    if (!std::exchange(was_asked_to_stop_, true))
        process_.signal(SIGTERM);
}

void NodeProcess::stop() {
    ask_to_stop();
    const auto status = process_.wait(monotonic_now() + member_patience);
    if (!status)
        throw std::runtime_error(role_ + " did not stop");
    // It may not yet have come to handle the signal.
    if (*status != 128 + SIGTERM)
        check();
}

// Once it has dropped its capabilities, the agent can reopen only a file that it holds itself.
LabAgent::LabAgent(std::string role, const NetworkNamespace& node, const std::string& program,
                   std::string_view config)
    : MemoryFile(config),
      NodeProcess(std::move(role), node, {program, "--config", "/dev/stdin"}, fd()), node_(node) {}

void LabAgent::wait_until_ready() {
    const Time deadline = monotonic_now() + member_patience;
    for (;;) {
        try {
            ask("links");
            return;
        } catch (const std::exception&) {
            process().wait(monotonic_now() + 5ms);
            if (!check() || monotonic_now() > deadline)
                throw;
        }
    }
}

std::string LabAgent::ask(const std::string& request) const {
    return await_answer(begin_to_ask(request));
}

/// An agent before version 0.3 gives them only among all else that it says of its links.
std::string LabAgent::await_counters(const Descriptor& asked) {
    std::string answer = await_answer(asked);
    return answer.starts_with(R"({"error")") ? ask(counters_request_ = "links") : answer;
}

Descriptor LabAgent::begin_to_ask(const std::string& request) const {
    const std::string socket(default_control_socket);
    Descriptor connection = node_.within([&] { return connect_to_agent(socket); });
    send_request(connection, request);
    return connection;
}

Programs Programs::installed() {
    std::string own(PATH_MAX, '\0');
    own.resize(checked(readlink("/proc/self/exe", own.data(), own.size()), "find this program"));
    const std::string folder = own.substr(0, own.rfind('/'));
    for (const auto& place : {folder + "/", folder + "/../sbin/", std::string()})
        if (const auto agent = find_program(place + "layercastd"))
            return {own, *agent};
    throw std::runtime_error("layercastd is neither beside this program nor in PATH: install it");
}

Environment Programs::search_paths() const {
    Environment paths;
    const auto put_first = [&](const char* variable, const std::string& folder, const char* usual) {
        const char* given = std::getenv(variable);
        const std::string_view rest = given != nullptr ? given : usual;
        paths[variable] = fmt::format("{}{}{}", folder, rest.empty() ? "" : ":", rest);
    };
    const std::string folder = layercast.substr(0, layercast.rfind('/'));
    if (find_program("layercast") != layercast)
        put_first("PATH", folder, "/usr/bin:/bin");
    // As a build has them, and as the portable archive does.
    for (const auto& [module, library] :
         {std::pair{"/python", "/agent/host"}, {"/../lib/layercast/python", "/../lib"}})
        if (access((folder + module + "/layercast").c_str(), F_OK) == 0) {
            put_first("PYTHONPATH", folder + module, "");
            put_first("LD_LIBRARY_PATH", folder + library, "");
        }
    return paths;
}

} // namespace layercast

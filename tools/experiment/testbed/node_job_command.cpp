// `layercast part`: the lab, for one node. It talks to no other machine; Ansible does that.
#include "agent/input/text_file.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/poller.hpp"
#include "agent/os/signals.hpp"
#include "agent/os/unix_socket.hpp"
#include "agent/router/config.hpp"
#include "tools/experiment/commands.hpp"
#include "tools/experiment/lab/lab.hpp"
#include "tools/experiment/lab/node_setup.hpp"
#include "tools/experiment/lab/priority.hpp"
#include "tools/experiment/testbed/testbed_node.hpp"

#include <fmt/core.h>

#include <sys/socket.h>
#include <sys/utsname.h>

namespace layercast {
namespace {

/// Held by whoever may change this node's network.
constexpr const char* node_lock = "@layercast/part";
/// For the sources and receivers to load.
constexpr Duration least_lead = 300ms;

struct NodeJobArguments {
    std::string management;
    std::string stop;
    bool check = false;
};

std::string run_lock(const std::string& run) {
    return fmt::format("{}/{}", node_lock, run);
}

int stop_part(const std::string& run) {
    if (const Descriptor holder = connect_to(run_lock(run))) {
        ucred process{};
        socklen_t size = sizeof process;
        checked(getsockopt(holder.get(), SOL_SOCKET, SO_PEERCRED, &process, &size),
                "find the part");
        if (process.pid > 0)
            kill(process.pid, SIGTERM);
        // The connection breaks when the part ends.
        if (!wait_readable(holder.get(), monotonic_now() + 60s))
            throw std::runtime_error(fmt::format("process {} did not stop", process.pid));
    }
    if (const Descriptor lock = listen_on(node_lock))
        TestbedNode::undo_changes();
    return 0;
}

NodeJobResult play(const NodeJob& part, std::unique_ptr<TestbedNode> node, Programs programs) {
    Signals interrupt{SIGINT, SIGTERM, SIGHUP};
    const Time zero = monotonic_now() + (part.time_zero - unix_now());
    node->take_over(std::max(zero, monotonic_now() + 2s));
    const RealTimePriority priority;
    Lab lab(part.scenario, std::move(programs), [&](const Scenario&) { return std::move(node); });
    if (const Duration late = monotonic_now() + least_lead - zero; late > 0s)
        throw std::runtime_error(
            fmt::format("it was ready {:.1f} s too late: give a longer --lead", to_seconds(late)));
    lab.start_at(part.time_zero);
    lab.run_until(part.scenario.duration, interrupt.fd());

    utsname system{};
    uname(&system);
    NodeJobResult result{lab.finish(), lab.messages(), system.release};
    // Whoever stopped it says so, once for all nodes.
    std::erase_if(result.run.warnings,
                  [](const auto& warning) { return warning.starts_with("The run was stopped"); });
    std::signal(SIGTERM, SIG_IGN); // a late stop must not lose the result
    while (interrupt.take()) {
    }
    return result;
}

int run_part(const NodeJobArguments& arguments) {
    if (geteuid() != 0)
        throw std::runtime_error("a node's part needs root: let Ansible's user run sudo");
    if (!arguments.stop.empty())
        return stop_part(arguments.stop);
    const NodeJob part = NodeJob::parse(read_bytes("/dev/stdin", 8 * max_text_bytes));
    const Descriptor lock = listen_on(node_lock);
    if (!lock)
        throw std::runtime_error("another run is using this node: wait for it to end");
    const Descriptor name = listen_on(run_lock(part.run));
    if (connect_to(std::string(default_control_socket)))
        throw std::runtime_error("an agent is running already: systemctl stop layercastd");
    TestbedNode::undo_changes();
    Programs programs = Programs::installed();
    auto node = std::make_unique<TestbedNode>(part, Machine::read(arguments.management));
    if (!arguments.check)
        fmt::print("{}\n", play(part, std::move(node), std::move(programs)).json());
    return 0;
}

} // namespace

void add_node_job_command(Command program) {
    Command command = program.add("part", "Play one node's part, as `testbed` has Ansible do");
    auto& arguments = command.keep<NodeJobArguments>();
    command.option("--management", "CONNECTION", "$SSH_CONNECTION, whose interfaces are left alone",
                   [&](const std::string& text) { arguments.management = text; });
    command.flag("--check", "Only see that this node can play it", arguments.check);
    command.option("--stop", "RUN", "Stop that run's part, and undo what a killed one left",
                   [&](const std::string& text) { arguments.stop = text; });
    command.action([&] { return run_part(arguments); });
}

} // namespace layercast

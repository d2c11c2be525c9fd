#include "tools/deploy/testbed/testbed_node.hpp"

#include "agent/input/text.hpp"
#include "agent/input/text_file.hpp"
#include "control/protocol/input_error.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <fcntl.h>
#include <sys/stat.h>

namespace layercast {
namespace {

constexpr const char* testbed_bridge = "layercast0";

/// Nodes that are containers may share /run. A reboot undoes the changes and removes the file.
std::string undo_script_path() {
    struct stat network {};
    checked(stat("/proc/self/ns/net", &network), "find the network namespace");
    return fmt::format("/run/layercast-undo-{}.sh", network.st_ino);
}

bool is_switched_on(const std::string& setting) {
    return trim(read_bytes("/proc/sys/net/" + setting)) != "0";
}

} // namespace

TestbedNode::TestbedNode(const Part& part, Machine machine)
    : Site(part.scenario, testbed_bridge), part_(part), machine_(std::move(machine)) {
    machine_.check(part, addressing(), part.scenario.packet_size - unsigned{sizeof(lc_ethernet)});
    if (forwards_unicast() && scenario().options.ipv6 &&
        !is_switched_on("ipv6/conf/all/forwarding"))
        throw InputError("cross traffic needs net.ipv6.conf.all.forwarding, which would change the "
                         "management interface too: set it yourself, or use IPv4");
}

TestbedNode::~TestbedNode() {
    try {
        if (changed_)
            undo_changes();
    } catch (const std::exception& error) {
        std::fprintf(stderr, "layercast: %s\n", error.what());
    }
}

void TestbedNode::take_over(Time deadline) {
    const std::string path = undo_script_path();
    const std::string script = undo_script();
    const Descriptor file(
        checked(open(path.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0600), path));
    changed_ = true;
    checked(write(file.get(), script.data(), script.size()), path);

    for (const auto& setting : forwarding_switches())
        here_.set(setting, "1");
    for (const auto& [link, name] : part_.interfaces)
        if (scenario().links[link].delay > 0s)
            add_delay(link);
    configure(part_.node, "");
    wait_for_carriers(part_.node, deadline);
}

/// Any of its lines may find nothing to undo, so none is checked.
void TestbedNode::undo_changes() {
    const std::string path = undo_script_path();
    if (access(path.c_str(), F_OK) != 0)
        return;
    run_to_end({{"sh", path}});
    checked(unlink(path.c_str()), "remove " + path);
}

std::string TestbedNode::undo_script() const {
    std::string script = "PATH=$PATH:/usr/sbin:/sbin\n";
    for (const auto& [link, name] : part_.interfaces) {
        // A killed agent leaves its filters, which go with the clsact qdisc.
        script += fmt::format("ip -force -batch - <<END\n{1}link set dev {0} {2}\nEND\n"
                              "tc qdisc delete dev {0} root\ntc qdisc delete dev {0} clsact\n",
                              name, address_commands(part_.node, link, "delete"),
                              machine_.interfaces.at(name).up ? "up" : "down");
    }
    if (addressing().is_bridge(part_.node))
        script += fmt::format("ip link delete dev {}\n", testbed_bridge);
    for (const auto& address : addressing().node(part_.node).own)
        script += fmt::format("ip address delete {}/{} dev lo\n", address.text(),
                              8 * address.octets().size());
    for (const auto& setting : forwarding_switches())
        script += fmt::format("echo 0 >/proc/sys/net/{}\n", setting);
    return script;
}

/// Only cross traffic needs the kernel to forward.
bool TestbedNode::forwards_unicast() const {
    return std::any_of(scenario().events.begin(), scenario().events.end(),
                       [&](const auto& event) {
                           return !event.path.empty() &&
                                  std::any_of(event.path.begin() + 1, event.path.end(),
                                              [&](const auto& hop) {
                                                  return scenario().tail_of(hop) == part_.node;
                                              });
                       }) &&
           !addressing().is_bridge(part_.node);
}

/// Those that are off and must be on. The machine's own switch would change management too.
std::vector<std::string> TestbedNode::forwarding_switches() const {
    std::vector<std::string> settings;
    for (const auto& [link, name] : part_.interfaces)
        if (auto setting = fmt::format("ipv4/conf/{}/forwarding", name);
            forwards_unicast() && !scenario().options.ipv6 && !is_switched_on(setting))
            settings.push_back(std::move(setting));
    return settings;
}

std::string TestbedNode::shaper_parent(std::size_t link) const {
    return scenario().links[link].delay > 0s ? "parent 2:1" : "root";
}

void TestbedNode::add_delay(std::size_t link) const {
    try {
        here_.tc(fmt::format("qdisc add dev {} root handle 2: netem delay {}us limit 1000000",
                             interface_of(link), scenario().links[link].delay / 1us));
    } catch (const std::runtime_error& error) {
        throw std::runtime_error(
            fmt::format("{}: a link's delay needs netem: {}", interface_of(link), error.what()));
    }
}

} // namespace layercast

#include "tools/experiment/testbed/testbed_node.hpp"

#include "agent/input/text.hpp"
#include "agent/input/text_file.hpp"
#include "control/model/input_error.hpp"
#include "tools/experiment/lab/node_setup.hpp"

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

/// The machine's own switch would change the management interface too.
std::string forwarding_switch(const std::string& interface) {
    return fmt::format("ipv4/conf/{}/forwarding", interface);
}

} // namespace

TestbedNode::TestbedNode(const NodeJob& part, Machine machine)
    : LocalNodes(part.scenario, testbed_bridge), part_(part), machine_(std::move(machine)) {
    machine_.check(part, addressing(), part.scenario.packet_size - unsigned{sizeof(lc_ethernet)});
    if (forwards_unicast() && scenario().options.ipv6 &&
        !is_switched_on("ipv6/conf/all/forwarding"))
        throw InputError("cross traffic needs net.ipv6.conf.all.forwarding, which would change the "
                         "management interface too: set it yourself, or use IPv4");
    for (const auto& [link, name] : part_.interfaces) {
        if (runs_dpdk(scenario(), part_.node) && scenario().links[link].delay > 0s)
            throw InputError(name +
                             ": DPDK would pass a link's delay by: take it out, or use ebpf here");
        offloads_[link] = offloads_in_the_way(link);
    }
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

    for (const auto& [link, name] : part_.interfaces) {
        for (const auto& offload : offloads_.at(link))
            output_of({{"ethtool", "-K", name, offload, "off"}});
        if (scenario().links[link].delay > 0s)
            add_delay(link);
    }
    configure(part_.node, "");
    if (forwards_unicast() && !scenario().options.ipv6)
        for (const auto& [link, name] : part_.interfaces)
            here_.set(forwarding_switch(kernel_interface(part_.node, link)), "1");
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
        script += fmt::format("ip -force -batch - <<END\n{}END\n",
                              machine_.interfaces.at(name).lost_when_down);
        if (runs_dpdk(scenario(), part_.node))
            script += fmt::format("ip link delete dev {}\n", kernel_interface(part_.node, link));
        else if (forwards_unicast() && !is_switched_on(forwarding_switch(name)))
            script += fmt::format("echo 0 >/proc/sys/net/{}\n", forwarding_switch(name));
        for (const auto& offload : offloads_.at(link))
            script += fmt::format("ethtool -K {} {} on\n", name, offload);
    }
    if (addressing().is_bridge(part_.node))
        script += fmt::format("ip link delete dev {}\n", testbed_bridge);
    for (const auto& address : addressing().node(part_.node).own)
        script += fmt::format("ip address delete {}/{} dev lo\n", address.text(),
                              8 * address.octets().size());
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

/// Those that are on, by ethtool's names. A DPDK port on af_packet needs frames as a wire has them:
/// unmerged, and with the checksums that a virtual link would leave out.
std::vector<std::string> TestbedNode::offloads_in_the_way(std::size_t link) const {
    const auto& ends = scenario().links[link];
    if (!runs_dpdk(scenario(), ends.from) && !runs_dpdk(scenario(), ends.to))
        return {};
    if (!find_program("ethtool"))
        throw InputError("a link of a DPDK node needs ethtool at both ends: install it");
    const std::string features = output_of({{"ethtool", "-k", interface_of(link)}});
    std::vector<std::string> offloads;
    for (const auto& [offload, shown] : {std::pair{"tx", "tx-checksumming"},
                                         {"gro", "generic-receive-offload"},
                                         {"lro", "large-receive-offload"}})
        if (features.find(fmt::format("\n{}: on\n", shown)) != std::string::npos)
            offloads.emplace_back(offload);
    return offloads;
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

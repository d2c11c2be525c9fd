#include "tools/lab/network.hpp"

#include "agent/os/clock.hpp"
#include "agent/os/kernel_tables.hpp"
#include "agent/os/poller.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

constexpr unsigned ethernet_header = sizeof(lc_ethernet);
/// Long enough that an agent's shedding, and not this queue, decides what an overload loses.
constexpr Duration queue_time = 100ms;
constexpr double queue_frames = 32;
/// The bucket covers a late timer, so that a busy machine still gives the link its capacity.
constexpr Duration bucket_time = 4ms;
constexpr double bucket_frames = 2;

void set_kernel_defaults(const NetworkNamespace& node, bool ipv6) {
    node.set("ipv4/ip_forward", "1");
    node.set("ipv4/conf/all/rp_filter", "1");
    node.set("ipv6/conf/all/forwarding", "1");
    node.set("ipv6/conf/default/disable_ipv6", ipv6 ? "0" : "1");
    node.set("ipv6/conf/default/accept_dad", "0");
    node.set("ipv6/conf/default/keep_addr_on_down", "1");
}

} // namespace

LabNetwork::LabNetwork(const Scenario& scenario)
    : scenario_(scenario), addressing_(scenario),
      mtu_(std::max(1500U, scenario.packet_size - ethernet_header)), nodes_(scenario.nodes.size()) {
    for (const auto& node : nodes_)
        set_kernel_defaults(node, scenario.options.ipv6);
    for (std::size_t link = 0; link < scenario.links.size(); ++link)
        connect(link);
    for (std::size_t node = 0; node < nodes_.size(); ++node)
        configure(node);
    wait_for_carriers();
}

void LabNetwork::connect(std::size_t link) {
    const auto& [from, to, capacity, delay, one_way] = scenario_.links[link];
    const std::string name = Addressing::interface_of(link);
    if (delay > Duration{})
        delay_lines_.emplace_back(delay, name, mtu_, nodes_[from], nodes_[to]);
    else
        // The kernel is up to a second late with the carrier of a veth whose index is its peer's.
        nodes_[from].ip(fmt::format("link add name {0} index {2} type veth peer name {0} index {3} "
                                    "netns {1}",
                                    name, nodes_[to].path(), 10000 + 2 * link, 10001 + 2 * link));
    for (const std::size_t end : {from, to})
        nodes_[end].set_checksum_offload(name, false);
}

void LabNetwork::configure(std::size_t node) const {
    const Addressing::Node& plan = addressing_.node(node);
    std::string shapers;
    std::string commands = "link set dev lo up\n";
    for (const std::size_t link : plan.links) {
        shapers += shaper_command(link, scenario_.links[link].capacity);
        commands +=
            fmt::format("link set dev {} mtu {} up\n", Addressing::interface_of(link), mtu_);
    }
    if (addressing_.is_bridge(node))
        commands += bridge_commands(node);
    for (const auto& [interface, address] : plan.addresses)
        commands += fmt::format("address add {}/{} dev {}\n", address.text(),
                                addressing_.prefix_length(), interface);
    for (const auto& address : plan.own)
        commands += fmt::format("address add {} dev lo\n", address.text());
    for (const auto& route : plan.routes)
        commands += route_command(node, route);
    nodes_[node].tc(shapers);
    nodes_[node].ip(commands);
}

/// It snoops, and is its own querier. A router joins no group, so its port must be told to flood.
std::string LabNetwork::bridge_commands(std::size_t node) const {
    std::string commands = fmt::format(
        "link add name {} type bridge mcast_igmp_version 3 mcast_mld_version 2 mcast_querier 1 "
        "mcast_query_response_interval 10\n",
        Addressing::bridge_name);
    for (const std::size_t link : addressing_.node(node).links) {
        const auto& ends = scenario_.links[link];
        const bool to_host = addressing_.node(ends.from + ends.to - node).links.size() == 1;
        commands +=
            fmt::format("link set dev {0} master {1}\nlink set dev {0} type bridge_slave {2}\n",
                        Addressing::interface_of(link), Addressing::bridge_name,
                        to_host ? "fastleave on" : "mcast_router 2");
    }
    return commands + fmt::format("link set dev {} up\n", Addressing::bridge_name);
}

std::string LabNetwork::route_command(std::size_t node, const Addressing::Route& route) const {
    return fmt::format("route replace {} via {} dev {} onlink\n", route.destination.text(),
                       route.gateway.text(), addressing_.addressed_interface(node, route.link));
}

std::string LabNetwork::shaper_command(std::size_t link, Rate capacity) const {
    const double frame = mtu_ + ethernet_header;
    return fmt::format(
        "qdisc replace dev {} root handle 1: tbf rate {:.0f}bit burst {:.0f} limit {:.0f}\n",
        Addressing::interface_of(link), capacity.bps,
        std::max(capacity.bytes_in(bucket_time), bucket_frames * frame),
        std::clamp(capacity.bytes_in(queue_time),
                   std::max(queue_frames * scenario_.packet_size, 4 * frame), 2e9));
}

void LabNetwork::wait_for_carriers() const {
    const Time deadline = monotonic_now() + 10s;
    const auto is_down = [](const KernelInterface& found) { return found.ethernet && !found.up; };
    for (const auto& node : nodes_) {
        auto kernel = node.within([] { return KernelTables(); });
        while (std::any_of(kernel.interfaces().begin(), kernel.interfaces().end(), is_down)) {
            if (!wait_readable(kernel.fd(), deadline))
                throw std::runtime_error("a link of the lab did not come up");
            kernel.refresh();
        }
    }
}

void LabNetwork::set_capacity(std::size_t link, Rate capacity) {
    for (const std::size_t end : {scenario_.links[link].from, scenario_.links[link].to})
        nodes_[end].tc(shaper_command(link, capacity));
}

void LabNetwork::set_up(std::size_t link, bool up) {
    for (const std::size_t end : {scenario_.links[link].from, scenario_.links[link].to}) {
        std::string commands =
            fmt::format("link set dev {} {}\n", Addressing::interface_of(link), up ? "up" : "down");
        // The kernel dropped them when the link went down.
        for (const auto& route : addressing_.node(end).routes)
            if (up && route.link == link)
                commands += route_command(end, route);
        nodes_[end].ip(commands);
    }
}

} // namespace layercast

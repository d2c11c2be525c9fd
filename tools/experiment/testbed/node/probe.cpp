#include "tools/experiment/testbed/node/probe.hpp"

#include "agent/input/quantity.hpp"
#include "agent/input/text.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/poller.hpp"
#include "tools/experiment/lab/network_namespace.hpp"
#include "tools/experiment/testbed/node/port_plan.hpp"
#include "tools/experiment/testbed/node/undo_script.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <net/if.h>
#include <netpacket/packet.h>

namespace layercast {
namespace {

constexpr Duration probe_interval = 100ms;
/// A node that has heard its peers goes on for this long, so that they hear it too.
constexpr Duration probe_linger = 600ms;
constexpr unsigned small_probe = 96;
/// What is left of common path MTUs inside a tunnel, to try where the scenario's frames do not
/// pass.
constexpr auto fallback_frame_sizes = std::to_array<unsigned>({1464, 1414, 1364, 1264, 1064, 564});

/// Sends and receives probes on one interface, with an Ethernet type that is for experiments.
class ProbeSocket {
public:
    ProbeSocket(const NodeJob& job, std::string interface, std::vector<unsigned> frame_sizes)
        : job_(&job), interface_(std::move(interface)), frame_sizes_(std::move(frame_sizes)),
          fd_(checked(socket(AF_PACKET, SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
                      "open a packet socket")),
          everyone_{.sll_family = AF_PACKET,
                    .sll_protocol = htons(ETH_P_802_EX1),
                    .sll_ifindex = static_cast<int>(if_nametoindex(interface_.c_str())),
                    .sll_halen = ETH_ALEN,
                    .sll_addr = {0xff, 0xff, 0xff, 0xff, 0xff, 0xff}} {
        // The index 0 would mean every interface.
        checked(everyone_.sll_ifindex == 0 ? -1 : bind(fd_.get(), address(), sizeof everyone_),
                interface_ + ": listen for probes");
    }

    /// A link that has no carrier yet refuses it, which the next round makes up for.
    void send() const {
        for (const unsigned size : frame_sizes_) {
            std::string text =
                fmt::format("layercast {} {} {} {} ", job_->run, job_->node, interface_, size);
            text.resize(std::max<std::size_t>(text.size(), size - ETH_HLEN), '.');
            sendto(fd_.get(), text.data(), text.size(), 0, address(), sizeof everyone_);
        }
    }

    void receive(ProbeResult& result) const {
        std::array<char, 128> start{};
        sockaddr_ll from{};
        socklen_t from_size = sizeof from;
        for (ssize_t size = 0;
             (size = recvfrom(fd_.get(), start.data(), start.size(), 0,
                              reinterpret_cast<sockaddr*>(&from), &from_size)) >= 0;) {
            const auto words = split({start.data(), static_cast<std::size_t>(size)}, " ");
            // A card's socket also gets the frames of the VLANs on it.
            if (words.size() == 6 && words[0] == "layercast" && words[1] == job_->run &&
                from.sll_ifindex == everyone_.sll_ifindex && from.sll_pkttype == PACKET_BROADCAST)
                result.received.insert({interface_, parse_as<unsigned>(words[2]),
                                        std::string(words[3]), parse_as<unsigned>(words[4])});
        }
    }

private:
    const sockaddr* address() const { return reinterpret_cast<const sockaddr*>(&everyone_); }

    const NodeJob* job_;
    std::string interface_;
    std::vector<unsigned> frame_sizes_;
    Descriptor fd_;
    sockaddr_ll everyone_;
};

std::vector<unsigned> frame_sizes_for(const PortPlan& port, unsigned wanted) {
    if (port.creation.empty())
        return {small_probe};
    std::vector<unsigned> sizes{std::min(wanted, port.before.mtu + ETH_HLEN)};
    std::ranges::copy_if(fallback_frame_sizes, std::back_inserter(sizes),
                         [first = sizes[0]](unsigned size) { return size < first; });
    return sizes;
}

/// Names in `result` the interfaces that the job gives, and returns those to probe on.
std::vector<PortPlan> ports_to_probe(const NodeJob& job, const Machine& machine,
                                     ProbeResult& result) {
    std::vector<PortPlan> ports;
    std::set<std::string> spare = machine.spare_interfaces();
    for (const auto& [link, end] : job.ends) {
        if (end.interface.empty() && !end.tunnel)
            continue;
        PortPlan port = locate_port(job, link, machine);
        spare.erase(result.interfaces[link] = port.name);
        if (!end.peers.empty())
            ports.push_back(std::move(port));
    }
    if (result.interfaces.size() < job.ends.size())
        for (const auto& name : spare)
            ports.push_back({name, machine.interfaces.at(name)});
    return ports;
}

/// Whether each link has an interface on which just its peers are heard.
bool has_heard_its_peers(const NodeJob& job, const ProbeResult& result) {
    std::map<std::string, std::set<std::size_t>> senders;
    for (const auto& reception : result.received)
        if (reception.sender != job.node)
            senders[reception.interface].insert(reception.sender);
    for (const auto& [link, end] : job.ends) {
        const auto named = result.interfaces.find(link);
        const auto match =
            std::ranges::find_if(senders, [&, &peers = end.peers](const auto& heard) {
                return heard.second == peers &&
                       (named == result.interfaces.end() || named->second == heard.first);
            });
        if (match != senders.end())
            senders.erase(match);
        else if (!end.peers.empty())
            return false;
    }
    return true;
}

} // namespace

ProbeResult probe_links(const NodeJob& job, const Machine& machine, Time deadline,
                        int interrupt_fd) {
    ProbeResult result;
    const std::vector<PortPlan> ports = ports_to_probe(job, machine, result);
    std::string changes;
    std::string undoing;
    for (const auto& port : ports) {
        // Unfragmented, so that only the sizes that fit the whole path arrive.
        if (!port.creation.empty())
            changes += port.creation + " df set\n";
        if (port.before.up)
            continue;
        changes += fmt::format("link set dev {} up\n", port.name);
        undoing += port.creation.empty() ? fmt::format("link set dev {} down\n{}", port.name,
                                                       port.before.lost_when_down)
                                         : fmt::format("link delete dev {}\n", port.name);
    }
    const UndoScript undo(fmt::format("ip -force -batch - <<'END'\n{}END\n", undoing));
    NetworkNamespace::current().ip(changes);

    std::vector<ProbeSocket> sockets;
    sockets.reserve(ports.size());
    for (const auto& port : ports) {
        sockets.emplace_back(job, port.name, frame_sizes_for(port, job.scenario.packet_size));
        result.probed.insert(port.name);
    }
    Time done = never;
    while (!sockets.empty() && monotonic_now() < std::min(done, deadline)) {
        for (const auto& each : sockets)
            each.send();
        if (wait_readable(interrupt_fd, monotonic_now() + probe_interval))
            throw std::runtime_error("the probe was stopped");
        for (const auto& each : sockets)
            each.receive(result);
        done = has_heard_its_peers(job, result) ? std::min(done, monotonic_now() + probe_linger)
                                                : never;
    }
    return result;
}

} // namespace layercast

#include "tools/experiment/lab/control_counter.hpp"

#include "agent/os/repair_channel.hpp"
#include "dataplane/core/wire.h"

#include <array>
#include <cstddef>
#include <set>
#include <thread>

#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <sys/socket.h>

namespace layercast {
namespace {

/// Room for the control packets of a few thousand sessions in one interval.
constexpr int tap_buffer_bytes = 4 << 20;

std::uint32_t destination_port_offset(bool ipv6) {
    return lc_payload_offset(ipv6) -
           static_cast<std::uint32_t>(sizeof(lc_udp) - offsetof(lc_udp, destination_port));
}

/// Classic BPF. A jump counts the instructions that it skips.
std::array<sock_filter, 12> control_filter(bool ipv6) {
    const auto protocol =
        static_cast<std::uint32_t>(sizeof(lc_ethernet) + (ipv6 ? offsetof(lc_ipv6, next_header)
                                                               : offsetof(lc_ipv4, protocol)));
    const auto layer =
        static_cast<std::uint32_t>(lc_payload_offset(ipv6) + offsetof(lc_header, layer));
    const std::uint32_t type = ipv6 ? LC_ETHERTYPE_IPV6 : LC_ETHERTYPE_IPV4;
    return {{BPF_STMT(BPF_LD | BPF_H | BPF_ABS, offsetof(lc_ethernet, type)),
             BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, type, 0, 9),
             BPF_STMT(BPF_LD | BPF_B | BPF_ABS, protocol),
             BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, LC_PROTOCOL_UDP, 0, 7),
             BPF_STMT(BPF_LD | BPF_H | BPF_ABS, destination_port_offset(ipv6)),
             BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, rate_port, 4, 0),
             BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, repair_port, 3, 0),
             BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, LC_DATA_PORT, 0, 3),
             BPF_STMT(BPF_LD | BPF_B | BPF_ABS, layer),
             BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, LC_ANNOUNCEMENT, 0, 1),
             BPF_STMT(BPF_RET | BPF_K, UINT32_MAX), BPF_STMT(BPF_RET | BPF_K, 0)}};
}

std::uint64_t& count_for(ByteView headers, bool ipv6, ControlTraffic& traffic) {
    const auto port =
        ByteReader(headers.subspan(destination_port_offset(ipv6))).number<std::uint16_t>();
    if (port == repair_port)
        return is_parity(headers.subspan(lc_payload_offset(ipv6))) ? traffic.parity_bytes
                                                                   : traffic.repair_request_bytes;
    return port == rate_port ? traffic.rate_packet_bytes : traffic.announcement_bytes;
}

Descriptor open_control_tap(const std::string& interface, bool ipv6) {
    const std::string what = "count the control packets on " + interface;
    // With no protocol it receives nothing until it is bound, and by then it has its filter.
    Descriptor tap(checked(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0), what));
    auto filter = control_filter(ipv6);
    const sock_fprog program{static_cast<unsigned short>(filter.size()), filter.data()};
    const int on = 1;
    checked(setsockopt(tap.get(), SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program), what);
    checked(setsockopt(tap.get(), SOL_PACKET, PACKET_IGNORE_OUTGOING, &on, sizeof on), what);
    // Root in a user namespace may not, and makes do with the usual size.
    setsockopt(tap.get(), SOL_SOCKET, SO_RCVBUFFORCE, &tap_buffer_bytes, sizeof tap_buffer_bytes);
    const sockaddr_ll address{.sll_family = AF_PACKET,
                              .sll_protocol = lc_swap16(ETH_P_ALL),
                              .sll_ifindex = static_cast<int>(if_nametoindex(interface.c_str()))};
    checked(bind(tap.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address), what);
    return tap;
}

} // namespace

ControlCounter::ControlCounter(const Scenario& scenario, const LocalNodes& nodes)
    : ipv6_(scenario.options.ipv6) {
    std::set<Scenario::Hop> hops;
    for (const auto& receiver : scenario.receivers)
        for (const auto hop : receiver.path)
            hops.insert({hop, {hop.link, !hop.reverse}});
    for (const auto hop : hops)
        if (const std::size_t node = scenario.head_of(hop); nodes.hosts(node))
            taps_.push_back({nodes.node(node).within([&] {
                                 return open_control_tap(nodes.interface_of(hop.link), ipv6_);
                             }),
                             {hop}});
}

/// The kernel takes some 20 ms to close a packet socket, but many can wait at once.
ControlCounter::~ControlCounter() {
    constexpr std::size_t most_at_once = 64;
    try {
        std::vector<std::jthread> closers;
        for (std::size_t first = 0; first < std::min(taps_.size(), most_at_once); ++first)
            closers.emplace_back([this, first] {
                for (std::size_t index = first; index < taps_.size(); index += most_at_once)
                    taps_[index].socket.reset();
            });
    } catch (const std::exception&) {
        // With no threads to spare, the rest close in turn.
    }
}

void ControlCounter::read() {
    std::array<std::uint8_t, 64> headers{};
    for (auto& [tap, traffic] : taps_)
        for (ssize_t size = 0;
             (size = recv(tap.get(), headers.data(), headers.size(), MSG_TRUNC)) > 0;)
            count_for(headers, ipv6_, traffic) += size;
}

std::vector<ControlTraffic> ControlCounter::totals() const {
    std::vector<ControlTraffic> totals;
    for (const auto& tap : taps_)
        if (tap.traffic.announcement_bytes + tap.traffic.rate_packet_bytes > 0)
            totals.push_back(tap.traffic);
    return totals;
}

} // namespace layercast

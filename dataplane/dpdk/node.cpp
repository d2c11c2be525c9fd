#include "dataplane/dpdk/node.hpp"

#include <fmt/core.h>

namespace layercast::dpdk {
namespace {

constexpr unsigned most_waiting_announcements = 4096;

/// ARP, or multicast within the link: rate packets, neighbour discovery and routing protocols.
bool is_control(const rte_mbuf* frame) {
    constexpr std::uint16_t ethertype_arp = 0x0806;
    const auto* ethernet = reinterpret_cast<const lc_ethernet*>(bytes_of(frame));
    const void* ip = ethernet + 1;
    switch (frame->data_len < sizeof(lc_ethernet) + sizeof(lc_ipv4) ? 0
                                                                    : lc_swap16(ethernet->type)) {
    case ethertype_arp: return true;
    case LC_ETHERTYPE_IPV4:
        return lc_swap32(static_cast<const lc_ipv4*>(ip)->destination) >> 8 == 0xe00000;
    case LC_ETHERTYPE_IPV6:
        return lc_swap32(static_cast<const lc_ipv6*>(ip)->destination[0]) >> 16 == 0xff02;
    default: return false;
    }
}

/// Returns how many did not fit.
std::size_t put_in(rte_ring& ring, Burst frames) {
    const unsigned posted =
        rte_ring_mp_enqueue_burst(&ring, reinterpret_cast<void**>(frames.data()),
                                  static_cast<unsigned>(frames.size()), nullptr);
    discard(frames.subspan(posted));
    return frames.size() - posted;
}

std::size_t take_from(rte_ring& ring, Burst room) {
    return rte_ring_sc_dequeue_burst(&ring, reinterpret_cast<void**>(room.data()),
                                     static_cast<unsigned>(room.size()), nullptr);
}

} // namespace

std::size_t Mailbox::post(Burst frames, std::uint16_t port) {
    std::size_t lost = 0;
    std::size_t bulk = 0;
    for (rte_mbuf* frame : frames) {
        frame->port = port;
        if (is_control(frame))
            lost += put_in(*control_, {&frame, 1});
        else
            frames[bulk++] = frame;
    }
    lost += put_in(*bulk_, frames.first(bulk));
    reader.wake();
    return lost;
}

Burst Mailbox::collect(Burst room) {
    // Half the room is kept for the others, which a flood of control frames would shut out.
    const std::size_t control = take_from(*control_, room.first((room.size() + 1) / 2));
    return room.first(control + take_from(*bulk_, room.subspan(control)));
}

Node::Node(Settings chosen)
    : settings(std::move(chosen)), pool(make_pool(settings)), rcu(settings.workers), routes(rcu),
      to_workers(settings.workers),
      announcements(make_ring(most_waiting_announcements, sizeof(lc_heard_announcement))) {
    if (settings.ports.size() > RTE_MAX_ETHPORTS)
        throw std::runtime_error(fmt::format(
            "this build of DPDK has room for {} ports: list fewer interfaces, or use ebpf",
            RTE_MAX_ETHPORTS));
    for (unsigned number = 0; number < settings.ports.size(); ++number)
        ports.emplace_back(settings, number, *pool);
}

} // namespace layercast::dpdk

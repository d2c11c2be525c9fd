#include "dataplane/dpdk/node.hpp"

#include <fmt/core.h>

namespace layercast::dpdk {
namespace {

constexpr unsigned most_waiting_announcements = 4096;

} // namespace

std::size_t Mailbox::post(Burst frames, std::uint16_t port) {
    for (rte_mbuf* frame : frames)
        frame->port = port;
    const unsigned posted =
        rte_ring_mp_enqueue_burst(ring_.get(), reinterpret_cast<void**>(frames.data()),
                                  static_cast<unsigned>(frames.size()), nullptr);
    reader.wake();
    discard(frames.subspan(posted));
    return frames.size() - posted;
}

Burst Mailbox::collect(Burst room) {
    return room.first(rte_ring_sc_dequeue_burst(ring_.get(), reinterpret_cast<void**>(room.data()),
                                                static_cast<unsigned>(room.size()), nullptr));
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

#include "dataplane/dpdk/shaper.hpp"

#include <rte_ethdev.h>

#include <bit>

namespace layercast::dpdk {
namespace {

/// Frames leave up to this much before their turn, so that they go in bursts.
constexpr Nanoseconds head_start = 500 * microsecond;
/// Long enough that shedding, and not this queue, decides what an overload loses.
constexpr Nanoseconds longest_wait = 100 * millisecond;
/// However slow the link, this many frames may wait.
constexpr std::size_t shortest_queue = 32;

Nanoseconds time_for(std::uint64_t bytes, double ns_per_byte) {
    return static_cast<Nanoseconds>(static_cast<double>(bytes) * ns_per_byte);
}

} // namespace

Shaper::Shaper(SharedPort& port, std::uint16_t queue, std::size_t most_waiting)
    : port_(port), queue_(queue), waiting_(std::bit_floor(std::max(most_waiting, shortest_queue))) {
}

Shaper::~Shaper() {
    while (!is_empty())
        rte_pktmbuf_free(slot(first_++).frame);
}

void Shaper::send(Burst frames, std::uint64_t bytes, double ns_per_byte, Nanoseconds now) {
    const Nanoseconds length = time_for(bytes, ns_per_byte);
    if (is_empty() && port_.wire.free_at(now) + length <= now + head_start) {
        port_.wire.book(now, length);
        return transmit(frames);
    }
    enqueue(frames, ns_per_byte, now);
    release(now);
}

void Shaper::enqueue(Burst frames, double ns_per_byte, Nanoseconds now) {
    const Nanoseconds wait = port_.wire.free_at(now) - now;
    const std::size_t start = end_;
    std::uint64_t bytes = 0;
    for (rte_mbuf* frame : frames) {
        const Nanoseconds offset = time_for(bytes, ns_per_byte);
        const std::size_t length = end_ - first_;
        if (length == waiting_.size() || (wait + offset > longest_wait && length >= shortest_queue))
            break;
        waiting_[end_++ & (waiting_.size() - 1)] = {frame, offset};
        bytes += frame->pkt_len;
    }
    const Nanoseconds turn = port_.wire.book(now, time_for(bytes, ns_per_byte));
    for (std::size_t position = start; position != end_; ++position)
        waiting_[position & (waiting_.size() - 1)].turn += turn;
    overflowed_ += frames.size() - (end_ - start);
    discard(frames.subspan(end_ - start));
}

void Shaper::release(Nanoseconds now) {
    std::array<rte_mbuf*, burst_size> due;
    for (std::size_t count = due.size(); count == due.size();) {
        for (count = 0; count < due.size() && !is_empty() && next_turn() <= now + head_start;)
            due[count++] = slot(first_++).frame;
        if (count > 0)
            transmit({due.data(), count});
    }
}

void Shaper::transmit(Burst frames) {
    std::size_t sent = 0;
    if (port_.up.load(std::memory_order_relaxed))
        sent = rte_eth_tx_burst(port_.device.id(), queue_, frames.data(),
                                static_cast<std::uint16_t>(frames.size()));
    if (sent == frames.size())
        return;
    refused_ += frames.size() - sent;
    discard(frames.subspan(sent));
}

} // namespace layercast::dpdk

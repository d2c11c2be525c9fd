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
/// A full transmit ring is tried again after this, in which 10 Gbit/s sends 300 small frames.
constexpr Nanoseconds retry_interval = 20 * microsecond;

Nanoseconds time_for(std::uint64_t bytes, double ns_per_byte) {
    return static_cast<Nanoseconds>(static_cast<double>(bytes) * ns_per_byte);
}

} // namespace

Shaper::Shaper(SharedPort& port, std::uint16_t queue, std::size_t most_waiting)
    : port_(port), queue_(queue), frames_(std::bit_floor(std::max(most_waiting, shortest_queue))),
      turns_(frames_.size()), ours_(frames_.size()) {}

Shaper::~Shaper() {
    while (!is_empty())
        rte_pktmbuf_free(frames_[slot(first_++)]);
}

void Shaper::send(Burst frames, Traffic traffic, std::uint64_t bytes, double ns_per_byte,
                  Nanoseconds now) {
    const Nanoseconds length = time_for(bytes, ns_per_byte);
    if (is_empty() && port_.wire.free_at(now) + length <= now + head_start) {
        port_.wire.book(now, length);
        // What the device leaves has had its time booked, and is due at once.
        if (const std::size_t taken = transmit(frames); taken < frames.size()) [[unlikely]]
            enqueue(frames.subspan(taken), traffic, now, 0, now);
        return;
    }
    enqueue(frames, traffic, port_.wire.free_at(now), ns_per_byte, now);
    release(now);
}

/// `turn` is when the first frame can expect to go.
void Shaper::enqueue(Burst frames, Traffic traffic, Nanoseconds turn, double ns_per_byte,
                     Nanoseconds now) {
    const std::size_t waiting = end_ - first_;
    const std::size_t room = std::min(frames.size(), frames_.size() - waiting);
    std::size_t count = 0;
    std::uint64_t bytes = 0;
    for (; count < room; ++count) {
        const Nanoseconds own_turn = turn + time_for(bytes, ns_per_byte);
        if (own_turn > now + longest_wait && waiting + count >= shortest_queue)
            break;
        const std::size_t place = slot(end_ + count);
        frames_[place] = frames[count];
        turns_[place] = own_turn;
        ours_[place] = traffic == Traffic::ours ? 1 : 0;
        bytes += frames[count]->pkt_len;
    }
    // Another worker may have booked the wire meanwhile.
    if (const Nanoseconds length = time_for(bytes, ns_per_byte); length > 0)
        if (const Nanoseconds booked = port_.wire.book(now, length); booked > turn)
            for (std::size_t i = 0; i < count; ++i)
                turns_[slot(end_ + i)] += booked - turn;
    end_ += count;
    ours_waiting_ += traffic == Traffic::ours ? count : 0;
    overflowed_ += frames.size() - count;
    discard(frames.subspan(count));
}

void Shaper::release(Nanoseconds now) {
    for (Burst due; !(due = first_frames_before(now + head_start + 1)).empty();) {
        const std::size_t taken = transmit(due);
        dequeue(taken);
        if (taken < due.size())
            break;
    }
    for (Burst stale; !(stale = first_frames_before(now - std::min(now, longest_wait))).empty();) {
        refused_ += stale.size();
        discard(stale);
        dequeue(stale.size());
    }
}

/// Every worker does this after its last booking at the old rate, so none of those outlasts it. One
/// with frames waiting may also wipe another's new bookings, which lets at most one queue go early.
void Shaper::retime(double ns_per_byte, Nanoseconds now) {
    if (port_.booked_ns_per_byte.exchange(ns_per_byte) != ns_per_byte || !is_empty())
        port_.wire.cut_at(now);
    for (std::size_t position = first_; position != end_; ++position)
        turns_[slot(position)] =
            port_.wire.book(now, time_for(frames_[slot(position)]->pkt_len, ns_per_byte));
}

Nanoseconds Shaper::time_to_next_release(Nanoseconds now) const {
    const Nanoseconds turn = turns_[slot(first_)];
    return turn > now + head_start ? turn - now : retry_interval;
}

/// Up to a burst of those whose turn is before `time`, as far as they lie side by side.
Burst Shaper::first_frames_before(Nanoseconds time) {
    const std::size_t start = slot(first_);
    const auto most = std::min<std::size_t>({end_ - first_, frames_.size() - start, burst_size});
    const auto turns = std::span(turns_).subspan(start, most);
    return {&frames_[start],
            static_cast<std::size_t>(std::lower_bound(turns.begin(), turns.end(), time) -
                                     turns.begin())};
}

/// Of those that first_frames_before() gave.
void Shaper::dequeue(std::size_t count) {
    for (const std::uint8_t ours : std::span(ours_).subspan(slot(first_), count))
        ours_waiting_ -= ours;
    first_ += count;
}

/// Returns how many of the first frames are gone.
std::size_t Shaper::transmit(Burst frames) {
    if (port_.up.load(std::memory_order_relaxed)) [[likely]]
        return rte_eth_tx_burst(port_.device.id(), queue_, frames.data(),
                                static_cast<std::uint16_t>(frames.size()));
    refused_ += frames.size();
    discard(frames);
    return frames.size();
}

} // namespace layercast::dpdk

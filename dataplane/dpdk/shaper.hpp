#pragma once

#include "dataplane/dpdk/node.hpp"

namespace layercast::dpdk {

/// One worker's way out of a port. It does what a tbf qdisc does for the kernel: frames leave no
/// faster than the capacity, and those that would wait too long are dropped.
class Shaper {
public:
    Shaper(SharedPort& port, std::uint16_t queue, std::size_t most_waiting);
    Shaper(const Shaper&) = delete;
    Shaper& operator=(const Shaper&) = delete;
    ~Shaper();

    /// Takes over the frames, which are `bytes` in all.
    void send(Burst frames, std::uint64_t bytes, double ns_per_byte, Nanoseconds now);
    /// Transmits the waiting frames whose time has come.
    void release(Nanoseconds now);

    bool is_empty() const { return first_ == end_; }
    /// When the first waiting frame's turn on the wire begins.
    Nanoseconds next_turn() const { return slot(first_).turn; }

    /// Running totals. A frame is refused by a full transmit ring or a link that is down.
    const std::uint64_t& overflowed() const { return overflowed_; }
    const std::uint64_t& refused() const { return refused_; }

private:
    struct Waiting {
        rte_mbuf* frame;
        Nanoseconds turn;
    };

    const Waiting& slot(std::size_t position) const {
        return waiting_[position & (waiting_.size() - 1)];
    }
    void enqueue(Burst frames, double ns_per_byte, Nanoseconds now);
    void transmit(Burst frames);

    SharedPort& port_;
    std::uint16_t queue_;
    std::vector<Waiting> waiting_; ///< a ring, of a size that is a power of two
    std::size_t first_ = 0;
    std::size_t end_ = 0;
    std::uint64_t overflowed_ = 0;
    std::uint64_t refused_ = 0;
};

} // namespace layercast::dpdk

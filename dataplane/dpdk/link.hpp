#pragma once

#include "dataplane/core/packet.h"
#include "dataplane/dpdk/shaper.hpp"

namespace layercast::dpdk {

inline bool is_ipv6(const rte_mbuf* frame) {
    return reinterpret_cast<const lc_ethernet*>(bytes_of(frame))->type ==
           lc_swap16(LC_ETHERTYPE_IPV6);
}

/// One worker's side of a port: it meters all that is offered to the link, and sheds and marks
/// what is ours.
class Link {
public:
    Link(Node& node, unsigned number, unsigned worker);

    /// Takes up the agent's latest word, which holds until the worker's next round.
    void refresh() { state_ = port_.state.load(std::memory_order_acquire); }
    const PortState& state() const { return *state_; }
    bool gathers() const { return gathers_; }

    /// Adds one of our packets to the burst that flush() sends.
    void stage(rte_mbuf* copy, std::uint32_t length) {
        staged_[staged_count_++] = copy;
        staged_bytes_ += length;
    }
    bool has_staged() const { return staged_count_ != 0; }
    void flush(Nanoseconds now);
    /// Sends frames of any kind.
    void send(Burst frames, Nanoseconds now);

    void count(lc_drop drop, std::uint64_t frames = 1) { meter_.drops[drop] += frames; }
    Shaper& shaper() { return shaper_; }

    /// These two are for any thread.
    lc_meter read_meter() const;
    std::uint64_t read_queue_drops() const;

private:
    bool offer_at_once(std::uint32_t bytes, std::uint32_t packets, Nanoseconds now);
    bool marks(Nanoseconds now) const;
    void mark_all(Burst copies);

    const Node& node_;
    SharedPort& port_;
    const PortState* state_;
    bool gathers_;
    std::uint32_t staged_count_ = 0;
    std::uint32_t staged_bytes_ = 0;
    std::array<rte_mbuf*, burst_size> staged_{};
    lc_meter meter_{};
    std::uint64_t dice_;
    Shaper shaper_;
};

} // namespace layercast::dpdk

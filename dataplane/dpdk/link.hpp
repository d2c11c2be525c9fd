#pragma once

#include "dataplane/core/packet.h"
#include "dataplane/dpdk/shaper.hpp"

namespace layercast::dpdk {

inline bool is_ipv6(const std::uint8_t* frame) {
    return reinterpret_cast<const lc_ethernet*>(frame)->type == lc_swap16(LC_ETHERTYPE_IPV6);
}

/// Of a frame that is known to hold them.
[[gnu::always_inline]] inline lc_packet headers_of(std::uint8_t* frame, bool ipv6) {
    lc_packet packet{};
    lc_locate(&packet, frame, frame + lc_headers_size(ipv6), ipv6);
    return packet;
}

/// One worker's side of a port: it meters all that is offered to the link, and sheds and marks
/// what is ours.
class Link {
public:
    Link(Node& node, unsigned number, unsigned worker);

    /// Takes up the agent's latest word, which holds until the worker's next round.
    void refresh() {
        state_ = port_.state.load(std::memory_order_acquire);
        max_frame_ = state_->max_frame;
    }
    bool carries(std::uint32_t length) const { return length <= max_frame_; }
    const PortState& state() const { return *state_; }
    /// Not while frames wait: a shared copy holds more buffers than the pool allows a queue.
    bool gathers() const { return gathers_ && shaper_.is_empty(); }

    /// Adds a packet, still as it arrived, to the burst that flush() rewrites and sends. `bytes`
    /// are the copy's. The route must last until then.
    void stage(rte_mbuf* copy, std::uint8_t* bytes, std::uint32_t length, const lc_route& route,
               const lc_branch& branch) {
        const std::size_t place = staged_count_++;
        staged_bytes_ += length;
        copies_[place] = copy;
        rewrites_[place] = {bytes, &route, &branch};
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
    struct Rewrite {
        std::uint8_t* bytes;
        const lc_route* route;
        const lc_branch* branch;
    };

    bool offer_at_once(std::uint32_t bytes, std::uint32_t packets, Nanoseconds now);
    bool marks(Nanoseconds now) const;
    void rewrite(std::size_t count, lc_link_signal signal);

    const Node& node_;
    SharedPort& port_;
    const PortState* state_;
    std::uint32_t max_frame_ = 0; ///< from the state, to save each copy a load
    bool gathers_;
    std::size_t staged_count_ = 0;
    std::uint32_t staged_bytes_ = 0;
    std::array<rte_mbuf*, burst_size> copies_{};
    std::array<Rewrite, burst_size> rewrites_{};
    lc_meter meter_{};
    std::uint32_t random_;
    Shaper shaper_;
};

} // namespace layercast::dpdk

#pragma once

#include "tools/experiment/sim/wire.hpp"

#include <deque>

namespace layercast::sim {

/// The unicast flow of a `udp` or `tcp` event. TCP is Reno with selective acknowledgements, which
/// take the path's delay to return and are never lost.
class CrossTraffic final : public Actor {
public:
    CrossTraffic(World& world, std::size_t event);

    void on_frame(Time now, IfIndex from, const Frame& frame);
    Time wake(Time now) override;

private:
    struct Ack {
        Time arrival;
        std::uint32_t sequence = 0;
    };

    void send(Time now, std::uint32_t size);
    Time pace_udp(Time now);
    Time run_tcp(Time now);
    void acknowledge(std::uint32_t sequence);

    World& world_;
    std::uint32_t index_;
    const Scenario::Event& event_;
    Duration return_delay_{};
    std::uint32_t next_sequence_ = 0;
    Time next_datagram_;

    std::deque<Ack> acks_;
    double window_ = 10; ///< in segments: RFC 6928
    double threshold_ = 1e9;
    std::uint32_t next_ack_ = 0;
    std::uint32_t recovered_at_ = 0; ///< earlier losses have been answered already
    Time timeout_ = never;
};

} // namespace layercast::sim

#include "tools/experiment/sim/cross_traffic.hpp"

#include "tools/experiment/sim/world.hpp"

#include <algorithm>

namespace layercast::sim {
namespace {

constexpr std::uint32_t segment_frame_bytes = 1514;
constexpr Duration least_timeout = 400ms;

} // namespace

CrossTraffic::CrossTraffic(World& world, std::size_t event)
    : world_(world), index_(static_cast<std::uint32_t>(event)),
      event_(world.scenario.events[event]), next_datagram_(event_.at) {
    for (const auto hop : event_.path)
        return_delay_ += world.scenario.links[hop.link].delay;
    world.cross_traffic[event] = this;
    world.scheduler.wake_by(Time{event_.at}, *this);
}

void CrossTraffic::on_frame(Time now, IfIndex from, const Frame& frame) {
    auto hop = std::find_if(event_.path.begin(), event_.path.end(), [&](Scenario::Hop each) {
        return interface_of(each) == far_end_of(from);
    });
    if (++hop != event_.path.end())
        return world_.wire(interface_of(*hop)).send(now, frame);
    if (event_.action == Scenario::Event::Action::tcp && now < Time{event_.until}) {
        acks_.push_back({now + return_delay_, frame.sequence});
        world_.scheduler.wake_by(acks_.back().arrival, *this);
    }
}

Time CrossTraffic::wake(Time now) {
    if (now >= Time{event_.until})
        return never;
    return event_.action == Scenario::Event::Action::tcp ? run_tcp(now) : pace_udp(now);
}

void CrossTraffic::send(Time now, std::uint32_t size) {
    world_.wire(interface_of(event_.path.front()))
        .send(now, {.size = size,
                    .owner = index_,
                    .sequence = next_sequence_++,
                    .kind = Frame::Kind::cross_traffic});
}

Time CrossTraffic::pace_udp(Time now) {
    const unsigned size = world_.scenario.packet_size;
    for (; next_datagram_ <= now; next_datagram_ += std::max(event_.rate.time_for(size), 1ns))
        send(now, size);
    return world_.late(next_datagram_);
}

Time CrossTraffic::run_tcp(Time now) {
    const bool timed_out = now >= timeout_;
    if (timed_out) { // RFC 5681, section 3.1
        threshold_ = std::max(window_ / 2, 2.0);
        window_ = 1;
        next_ack_ = recovered_at_ = next_sequence_;
    }
    if (timed_out || timeout_ == never || (!acks_.empty() && acks_.front().arrival <= now))
        timeout_ = now + least_timeout + 2 * return_delay_;
    for (; !acks_.empty() && acks_.front().arrival <= now; acks_.pop_front())
        acknowledge(acks_.front().sequence);
    while (next_sequence_ - next_ack_ + 1 <= window_)
        send(now, segment_frame_bytes);
    return acks_.empty() ? timeout_ : std::min(timeout_, acks_.front().arrival);
}

/// The path keeps its order, so a gap is a loss.
void CrossTraffic::acknowledge(std::uint32_t sequence) {
    if (sequence < next_ack_)
        return;
    if (sequence > next_ack_ && next_ack_ >= recovered_at_) {
        window_ = threshold_ = std::max(window_ / 2, 2.0);
        recovered_at_ = next_sequence_;
    } else if (sequence >= recovered_at_) {
        window_ += window_ < threshold_ ? 1 : 1 / window_;
    }
    next_ack_ = sequence + 1;
}

} // namespace layercast::sim

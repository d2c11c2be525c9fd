#include "control/protocol/marker.hpp"

namespace layercast {
namespace {

/// A router below sees a new bar in the next announcement, and its request must then come back.
constexpr Duration answer_time = 160ms;
constexpr Duration shortest_measurement = 140ms;
constexpr int frames_in_measurement = 100;
constexpr Duration longest_measurement = 2s;
/// A controller with less than this part of the allowance has only announcements on the link.
constexpr double idle_part = 0.01;
/// Where to start if no packet tells: the worth of a bit to a receiver of about 1 Mbit/s.
constexpr double usual_urgency = 1e-6;

Word mean_margin(const lc_tally& now, const lc_tally& start) {
    const std::uint64_t packets = now.packets - start.packets;
    return packets == 0 ? word_of(usual_urgency)
                        : static_cast<Word>((now.margins - start.margins) / packets);
}

} // namespace

void Marker::judge(Time now, const lc_meter& meter, Rate allowance, Duration frame_time) {
    allowance_ = allowance;
    if (!start_ && now >= measuring_from_) {
        start_ = meter;
        measuring_from_ = now;
    }
    const Duration span = now - measuring_from_;
    if (!start_ || span < std::clamp(frames_in_measurement * frame_time, shortest_measurement,
                                     longest_measurement))
        return;
    const auto bars = [&] { return std::pair(price_.search.bar(), max_min_.search.bar()); };
    const auto before = bars();
    step(meter, span);
    start_.reset();
    measuring_from_ = bars() == before ? now : now + answer_time;
}

/// The controllers that are present get equal parts: their numbers of sessions are unknown here.
void Marker::step(const lc_meter& meter, Duration span) {
    const auto rate_of = [&](std::uint64_t bytes) {
        return Rate::of_bytes(static_cast<double>(bytes), span);
    };
    const std::uint64_t shed = meter.drops[LC_DROP_SHED] - start_->drops[LC_DROP_SHED];
    const std::uint64_t offered = meter.our_packets - start_->our_packets;
    // Packets that were shed are not in the tallies.
    const double scale =
        shed < offered ? static_cast<double>(offered) / static_cast<double>(offered - shed) : 1;
    const Rate price = rate_of(meter.price.bytes - start_->price.bytes) * scale;
    const Rate max_min = rate_of(meter.max_min.bytes - start_->max_min.bytes) * scale;
    const Rate penalty = rate_of(meter.our_bytes - start_->our_bytes) - price - max_min;

    const Rate idle = allowance_ * idle_part;
    // The scaling is only right on average, so it takes more to show that `penalty` is present.
    const bool with_penalty = penalty > (shed == 0 ? idle : allowance_ / 4);
    price_.part = 1.0 / (1 + (max_min > idle) + with_penalty);
    max_min_.part = 1.0 / (1 + (price > idle) + with_penalty);
    price_.search.step(price, allowance_ * price_.part, mean_margin(meter.price, start_->price));
    max_min_.search.step(max_min, allowance_ * max_min_.part,
                         mean_margin(meter.max_min, start_->max_min));
}

void Marker::write_terms(lc_link_signal& signal) const {
    const auto terms_of = [&](const Side& side) {
        return lc_terms{side.search.bar(), word_of(1 / (allowance_ * side.part).bps)};
    };
    signal.has_terms = true;
    signal.price = terms_of(price_);
    signal.max_min = terms_of(max_min_);
}

} // namespace layercast

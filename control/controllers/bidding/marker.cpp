#include "control/controllers/bidding/marker.hpp"

#include <utility>

namespace layercast {
namespace {

/// A router below sees a new bar in the next announcement, and its request must then come back.
constexpr Duration answer_time = 200ms;
constexpr Duration longest_queue = 500ms;
constexpr Duration shortest_measurement = 140ms;
constexpr int frames_in_measurement = 100;
constexpr Duration longest_measurement = 2s;
/// Every paced layer may have a frame more or less in a measurement.
constexpr double frames_of_blur = 4;
constexpr double plain_overload = 1.05;
/// A controller with less than this part of the allowance has only announcements on the link.
constexpr double idle_part = 0.01;
/// `penalty` sessions give way while the others search, and must find their part kept for them.
constexpr Duration penalty_linger = 5s;
/// Layers this far under the bar are there for a minimum rate, not for a late answer.
constexpr double hopeless_margin = 2 * words_per_octave;
/// Where to start if no packet tells: the worth of a bit to a receiver of about 1 Mbit/s.
constexpr double usual_urgency = 1e-6;

Word mean_margin(const lc_tally& now, const lc_tally& start) {
    const std::uint64_t packets = now.packets - start.packets;
    return packets == 0 ? word_of(usual_urgency)
                        : static_cast<Word>((now.margins - start.margins) / packets);
}

/// Layers stay under the bar only for a minimum rate, or until their receivers have answered.
bool defies_bar(const ThresholdSearch& search, const ThresholdSearch::Measurement& measured) {
    return measured.margin < search.bar();
}

/// What a controller keeps from the other: its part, or less if it wants less, or more if its
/// minimum rates need more.
Rate kept_by(const ThresholdSearch& search, const ThresholdSearch::Measurement& measured,
             Rate part) {
    if (search.bar() == 0)
        return std::min(measured.load, part);
    const bool at_minimum = search.bar() - measured.margin > hopeless_margin;
    return at_minimum ? std::max(measured.load, part) : part;
}

} // namespace

void Marker::judge(Time now, const lc_meter& meter, Rate allowance, Duration frame_time) {
    allowance_ = allowance;
    follow_queue(now, meter, frame_time);
    if (!start_ && now >= measuring_from_) {
        start_ = meter;
        measuring_from_ = now;
    }
    const Duration span = now - measuring_from_;
    if (!start_ || span < shortest_measurement)
        return;
    const Loads loads = loads_since(*start_, meter, span, frame_time);
    const Duration wanted = frames_in_measurement * frame_time * (2 + patience()) / 2;
    if (span < std::min(wanted, longest_measurement) && !is_plainly_overloaded(loads))
        return;
    const auto bars = [&] { return std::pair(price_.bar(), max_min_.bar()); };
    const auto before = bars();
    step(loads, room_beside_penalty(now, loads));
    const bool moved = bars() != before;
    start_ = moved ? std::nullopt : std::optional(meter);
    measuring_from_ = moved ? now + queue_ + answer_time * (1 + patience()) : now;
}

/// Base layers are never shed, so they can fill the link's own queue.
void Marker::follow_queue(Time now, const lc_meter& meter, Duration frame_time) {
    const std::uint64_t total = meter.our_packets - meter.drops[LC_DROP_SHED];
    const double frames =
        static_cast<double>(total) - static_cast<double>(std::exchange(queued_frames_, total));
    const Duration elapsed = now - std::exchange(queue_time_, now);
    queue_ = from_seconds(std::clamp(to_seconds(queue_ - elapsed) + frames * to_seconds(frame_time),
                                     0.0, to_seconds(longest_queue)));
}

Marker::Loads Marker::loads_since(const lc_meter& start, const lc_meter& meter, Duration span,
                                  Duration frame_time) const {
    const auto rate_of = [&](std::uint64_t bytes) {
        return Rate::of_bytes(static_cast<double>(bytes), span);
    };
    const Rate blur = allowance_ * (frames_of_blur * to_seconds(frame_time) / to_seconds(span));
    const Rate ours = rate_of(meter.our_bytes - start.our_bytes);
    const Rate tallied = rate_of(meter.price.bytes - start.price.bytes) +
                         rate_of(meter.max_min.bytes - start.max_min.bytes);
    const std::uint64_t shed = meter.drops[LC_DROP_SHED] - start.drops[LC_DROP_SHED];
    const std::uint64_t offered = meter.our_packets - start.our_packets;
    const bool marked = meter.marked_packets != start.marked_packets;
    const bool untallied = shed == 0 && ours - tallied > allowance_ * idle_part;
    // Packets that were dropped are not in the tallies.
    double scale = 1;
    if (!marked && ours > allowance_ && tallied > Rate{})
        scale = ours / tallied;
    else if (shed < offered)
        scale = static_cast<double>(offered) / static_cast<double>(offered - shed);
    const auto measured = [&](const lc_tally& tally, const lc_tally& first) {
        return ThresholdSearch::Measurement{rate_of(tally.bytes - first.bytes) * scale,
                                            mean_margin(tally, first), span, blur};
    };
    return {measured(meter.price, start.price), measured(meter.max_min, start.max_min), marked,
            untallied && ours <= allowance_};
}

/// Such a measurement costs packets, and more of it would tell nothing new.
bool Marker::is_plainly_overloaded(const Loads& loads) const {
    return loads.price.load + loads.max_min.load >
               allowance_ * plain_overload + 2 * loads.price.blur &&
           !defies_bar(price_, loads.price) && !defies_bar(max_min_, loads.max_min);
}

/// The controllers that are present get equal parts: their numbers of sessions are unknown here.
Rate Marker::room_beside_penalty(Time now, const Loads& loads) {
    // The end of an overload leaves packets untallied too, but only once.
    const bool untallied_before = std::exchange(untallied_before_, loads.untallied);
    if (loads.marked || (loads.untallied && untallied_before))
        penalty_present_until_ = now + penalty_linger;
    if (now >= penalty_present_until_)
        return allowance_;
    const bool both = std::min(loads.price.load, loads.max_min.load) > allowance_ * idle_part;
    return allowance_ * (both ? 2.0 / 3 : 0.5);
}

void Marker::step(const Loads& loads, Rate room) {
    const Rate idle = allowance_ * idle_part;
    Rate price_keeps = kept_by(price_, loads.price, room / 2);
    Rate max_min_keeps = kept_by(max_min_, loads.max_min, room / 2);
    // One whose layers are too large for its part gives it up. If both did, both would return.
    const auto is_shut_out = [&](const ThresholdSearch& search,
                                 const ThresholdSearch::Measurement& measured) {
        return search.bar() != 0 && search.is_resting() && measured.load <= idle + measured.blur;
    };
    if (is_shut_out(max_min_, loads.max_min))
        max_min_keeps = loads.max_min.load;
    else if (is_shut_out(price_, loads.price))
        price_keeps = loads.price.load;
    price_.step(loads.price, std::max(room - max_min_keeps, idle));
    max_min_.step(loads.max_min, std::max(room - price_keeps, idle));
}

/// The room binds minimum rates too, so it is the whole allowance and the bars do the dividing.
void Marker::write_terms(lc_link_signal& signal) const {
    const Word room = word_of(1 / allowance_.bps);
    signal.has_terms = true;
    signal.price = {price_.bar(), room};
    signal.max_min = {max_min_.bar(), room};
}

} // namespace layercast

#include "tools/common/scenario/trace.hpp"

#include <algorithm>
#include <cmath>

namespace layercast {
namespace {

/// No run lasts as long, so what takes longer may as well take this.
constexpr Duration::rep most_steps_ahead = 365 * 24h / trace_step;

} // namespace

double CapacityTrace::bits_before_step(Duration::rep step) const {
    const Point& end = points_.back();
    const Duration::rep rounds = step * trace_step / end.time;
    const Duration time = step * trace_step % end.time;
    const auto after = std::ranges::upper_bound(points_, time, {}, &Point::time);
    const Point& before = after[-1];
    const double part = to_seconds(time - before.time) / to_seconds(after->time - before.time);
    return static_cast<double>(rounds) * end.bits + std::lerp(before.bits, after->bits, part);
}

double CapacityTrace::bits_before(Duration time) const {
    return std::lerp(bits_before_step(time / trace_step), bits_before_step(time / trace_step + 1),
                     to_seconds(time % trace_step) / to_seconds(trace_step));
}

Rate CapacityTrace::rate_at(Duration time) const {
    const Duration::rep step = time / trace_step;
    const double bits = std::max(bits_before_step(step + 1) - bits_before_step(step), 0.0);
    return {std::round(bits / to_seconds(trace_step))};
}

double CapacityTrace::bytes_between(Duration start, Duration end) const {
    return (bits_before(end) - bits_before(start)) / 8;
}

Duration CapacityTrace::time_for(double bytes, Duration start) const {
    const double begun = bits_before(start);
    const double goal = begun + 8 * bytes;
    if (goal <= begun)
        return {};
    // The goal is reached between the starts of two steps, which then close in on each other.
    Duration::rep early = start / trace_step;
    Duration::rep late = early + 1;
    for (; bits_before_step(late) < goal; late += late - early)
        if (late - early > most_steps_ahead)
            return most_steps_ahead * trace_step;
    while (late - early > 1) {
        const Duration::rep middle = early + (late - early) / 2;
        (bits_before_step(middle) < goal ? early : late) = middle;
    }
    const double before = bits_before_step(early);
    const double part = (goal - before) / (bits_before_step(late) - before);
    return early * trace_step + from_seconds(part * to_seconds(trace_step)) - start;
}

} // namespace layercast

#include "control/controllers/bidding/threshold_search.hpp"

#include <utility>

namespace layercast {
namespace {

/// Differences of less than this part of the room are left alone.
constexpr double load_tolerance = 0.02;
/// Each further such part of the room that is unused pays for one more halving of a narrow bracket,
/// which may part sessions that are nearly alike.
constexpr double wasteful_part = 0.09;
constexpr double narrow_bracket = words_per_octave / 32;
constexpr double first_stride = words_per_octave / 8;
/// A bar that can fall by this much in one step, and still be enough, is not needed at all.
constexpr double last_stride_down = 2 * words_per_octave;
constexpr Word highest_bar = UINT16_MAX;
/// In steps. An older end of the bracket is measured again, since demand may have changed.
constexpr int trusted_age = 3;

constexpr int most_patience = 3;
constexpr int steps_in_long_search = 14;
constexpr Duration short_rest = 3s;
constexpr Duration long_rest = 30s;

Word on_scale(double words) {
    return static_cast<Word>(std::clamp(words, 0.0, double{highest_bar}));
}

double first_stride_down(Rate load, Rate room) {
    return -std::max(first_stride, std::log2(room / std::max(load, room / 2)) * words_per_octave);
}

} // namespace

void ThresholdSearch::step(const Measurement& measured, Rate room) {
    if (resting_ && !is_disturbed(measured, room))
        return;
    if (resting_)
        restart(measured, room);
    const Word before = bar_;
    record(measured, room);
    if (!enough_)
        raise(room);
    else if (enough_->bar == 0 || enough_->load >= room * (1 - load_tolerance))
        rest(room);
    else if (!too_low_)
        lower(room);
    else
        narrow(room);
    if (bar_ != before && ++steps_ % steps_in_long_search == 0)
        be_more_patient();
}

/// Page's cumulative sums: a large change shows at once and a small one in time, while the errors
/// of counting whole frames cancel.
bool ThresholdSearch::is_disturbed(const Measurement& measured, Rate room) {
    const auto exceeds_blur = [&](double& bytes, Rate difference) {
        bytes = std::max(bytes + (difference - room * load_tolerance).bytes_in(measured.span), 0.0);
        return bytes > 2 * measured.blur.bytes_in(measured.span);
    };
    const Rate unused = room - measured.load;
    rested_ += measured.span;
    return exceeds_blur(excess_bytes_, measured.load - room) ||
           (bar_ != 0 && exceeds_blur(freed_bytes_, unused - unused_at_rest_));
}

void ThresholdSearch::restart(const Measurement& measured, Rate room) {
    strict_ =
        measured.load > room && measured.load < room * (1 + load_tolerance) + 2 * measured.blur;
    if (rested_ > long_rest)
        patience_ = 0;
    else if (bar_ != 0 && rested_ < short_rest)
        be_more_patient();
    too_low_ = enough_ = std::nullopt;
    stride_ = 0;
    steps_ = 0;
    resting_ = false;
}

bool ThresholdSearch::overloads(Rate load, Rate room) const {
    return load > room * (strict_ ? 1 - load_tolerance / 2 : 1 + load_tolerance);
}

/// Load never rises with the bar. If it seems to, demand has changed and the other end is in doubt.
void ThresholdSearch::record(const Measurement& measured, Rate room) {
    const auto exceeds = [&](const Measurement& one, const Measurement& other) {
        return one.load - other.load > one.blur + other.blur + room * load_tolerance;
    };
    const bool demand_grew = too_low_ && exceeds(measured, *too_low_);
    const bool demand_fell = enough_ && exceeds(*enough_, measured);
    if (too_low_)
        too_low_->age += demand_fell ? trusted_age : 1;
    if (enough_)
        enough_->age += demand_grew ? trusted_age : 1;
    const bool overloaded = overloads(measured.load, room);
    (overloaded ? too_low_ : enough_) = Probe{measured, bar_};
    if (overloaded && enough_ && (enough_->bar <= bar_ || overloads(enough_->load, room)))
        enough_.reset();
    if (!overloaded && too_low_ && (too_low_->bar >= bar_ || !overloads(too_low_->load, room)))
        too_low_.reset();
}

/// The first step supposes that the load is inversely proportional to the bar.
void ThresholdSearch::raise(Rate room) {
    lengthen_stride(std::max(first_stride, std::log2(too_low_->load / room) * words_per_octave));
    bar_ = on_scale((bar_ == 0 ? too_low_->margin : bar_) + stride_);
}

void ThresholdSearch::lower(Rate room) {
    lengthen_stride(first_stride_down(enough_->load, room));
    // Only minimum rates drive the bar to the top, which says nothing of where it belongs.
    if (bar_ == highest_bar)
        enough_.reset();
    bar_ = !enough_ || -stride_ > last_stride_down ? 0 : on_scale(bar_ + stride_);
    if (bar_ == 0)
        stride_ = 0;
}

void ThresholdSearch::narrow(Rate room) {
    const double unused = 1 - enough_->load / room;
    const bool wasteful = unused > wasteful_part;
    const double finest = narrow_bracket * std::min(std::exp2(1 - unused / wasteful_part), 1.0);
    const int high = enough_->bar;
    // Without a bar, only the margin tells where the layers lie.
    const int low = too_low_->bar != 0 ? too_low_->bar : too_low_->margin;
    const bool closed = high - low <= std::max(finest, 1.0);
    if (closed && too_low_->bar == 0) {
        lengthen_stride(first_stride_down(enough_->load, room));
        bar_ = on_scale(std::max(high + stride_, 1.0));
        if (bar_ == high)
            rest(room);
        return;
    }
    stride_ = 0;
    if (wasteful && too_low_->bar != 0 && too_low_->age >= trusted_age) {
        bar_ = too_low_->bar;
    } else if (closed) {
        rest(room);
    } else if (enough_->age >= trusted_age) {
        bar_ = enough_->bar;
    } else {
        // The mean margin parts the top layers of sessions that are alike, however close they lie.
        const int parting = too_low_->margin + 1;
        const int least = too_low_->bar == 0 ? low : low + (high - low) / 4;
        tried_margin_ =
            !tried_margin_ && too_low_->load < 2 * room && least < parting && parting < high;
        bar_ = on_scale(tried_margin_ ? parting : (low + high) / 2);
    }
}

void ThresholdSearch::rest(Rate room) {
    bar_ = enough_->bar;
    if (bar_ == 0)
        patience_ = 0;
    resting_ = true;
    rested_ = {};
    unused_at_rest_ = room - enough_->load + enough_->blur / 2;
    excess_bytes_ = freed_bytes_ = 0;
}

/// Doubles the stride while it keeps its direction.
void ThresholdSearch::lengthen_stride(double at_least) {
    const bool onward = stride_ * at_least > 0 && 2 * std::abs(stride_) > std::abs(at_least);
    stride_ = onward ? 2 * stride_ : at_least;
}

void ThresholdSearch::be_more_patient() {
    patience_ = std::min(patience_ + 1, most_patience);
}

} // namespace layercast

#include "control/protocol/bar_search.hpp"

#include <utility>

namespace layercast {
namespace {

/// Loads that differ by less than this part of the room cannot be told apart.
constexpr double load_noise = 0.02;
/// A difference of this part needs no second measurement to confirm it.
constexpr double plain_difference = 0.1;
constexpr double finest_bracket = words_per_octave / 32;
constexpr double first_stride = words_per_octave / 8;
/// A bar that can fall by this much in one step, and still be enough, is not needed at all.
constexpr double last_stride_down = 2 * words_per_octave;

Word on_scale(double words) {
    return static_cast<Word>(std::clamp(words, 0.0, 65535.0));
}

} // namespace

void BarSearch::step(Rate load, Rate room, Word margin) {
    if (resting_ && !is_disturbed(load, room))
        return;
    if (resting_ || (enough_ && std::abs(room / room_at_enough_ - 1) > plain_difference)) {
        too_low_ = enough_ = std::nullopt;
        stride_ = 0;
        resting_ = false;
    }
    if (load > room * (1 + load_noise))
        raise(load / room, margin);
    else
        lower(load, room);
}

bool BarSearch::is_disturbed(Rate load, Rate room) {
    const double excess = (load - room) / room;
    const double freed = bar_ == 0 ? 0 : (room - load - (room_at_enough_ - load_at_enough_)) / room;
    const double difference = std::max(excess, freed);
    const bool doubted_before = std::exchange(doubted_, difference > load_noise);
    return difference > plain_difference || (doubted_ && doubted_before);
}

/// The first step supposes that the load is inversely proportional to the bar.
void BarSearch::raise(double excess, Word margin) {
    too_low_ = bar_;
    if (enough_ && *enough_ > bar_ && bar_ != 0)
        return narrow();
    enough_.reset();
    stride_ = std::max({2 * stride_, first_stride, std::log2(excess) * words_per_octave});
    bar_ = on_scale((bar_ == 0 ? margin : bar_) + stride_);
    if (too_low_ == 0)
        too_low_.reset();
}

void BarSearch::lower(Rate load, Rate room) {
    enough_ = bar_;
    load_at_enough_ = load;
    room_at_enough_ = room;
    resting_ = bar_ == 0 || load >= room * (1 - load_noise);
    if (resting_)
        return;
    if (too_low_ && *too_low_ < bar_)
        return narrow();
    too_low_.reset();
    const double shortfall = std::log2(room / std::max(load, room / 2)) * words_per_octave;
    stride_ = std::max({2 * stride_, first_stride, shortfall});
    bar_ = stride_ > last_stride_down ? 0 : on_scale(bar_ - stride_);
    if (bar_ == 0)
        stride_ = 0;
}

void BarSearch::narrow() {
    resting_ = *enough_ - *too_low_ <= finest_bracket;
    bar_ = resting_ ? *enough_ : on_scale((*enough_ + *too_low_) / 2.0);
}

} // namespace layercast

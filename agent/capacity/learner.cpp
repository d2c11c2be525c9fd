#include "agent/capacity/learner.hpp"

#include <algorithm>
#include <cmath>

namespace layercast {
namespace {

/// The second highest of four is misled neither by a stall of the machine, which can spoil two
/// windows, nor by the burst with which a shaper catches up.
constexpr std::size_t windows_to_learn = 4;
/// A smaller shortfall is within the error of the measurement and the headroom of the target.
constexpr double notable_shortfall = 0.93;
/// Each rise that proves wrong costs a moment's queueing and the top layer's packets.
constexpr Duration steady_time = 10s;
/// After a time t the capacity is 2^((t / this)²) times the measured: slow enough at first to be
/// caught one layer above it, and yet a hundred times as much after 8 s.
constexpr Duration first_doubling = 3s;

} // namespace

void CapacityLearner::observe(Time now, std::optional<Rate> drained, Rate stated) {
    if (!drained) {
        recent_.clear();
        return;
    }
    if (recent_.size() == windows_to_learn)
        recent_.erase(recent_.begin());
    recent_.push_back(*drained);
    // One window is enough to show that a rise has met the same limit again.
    const bool as_before = capacity_ && std::abs(*drained / measured_ - 1) < 1 - notable_shortfall;
    if (recent_.size() == windows_to_learn) {
        auto sorted = recent_;
        std::sort(sorted.begin(), sorted.end());
        measured_ = sorted[windows_to_learn - 2];
    } else if (!as_before) {
        return;
    }
    capacity_ = measured_ < stated * notable_shortfall ? std::optional(measured_) : std::nullopt;
    rises_at_ = now + steady_time;
}

void CapacityLearner::advance(Time now, Rate stated) {
    if (!capacity_)
        return;
    const double progress = std::max(to_seconds(now - rises_at_), 0.0) / to_seconds(first_doubling);
    capacity_ = measured_ * std::exp2(progress * progress);
    if (*capacity_ >= stated)
        capacity_.reset();
}

} // namespace layercast

#include "control/controllers/penalty/penalty_control.hpp"

#include <algorithm>
#include <cmath>

namespace layercast {

void PenaltyControl::observe(const Observation& packet) {
    ++packets_;
    theta_ = packet.signal.words[LC_WORD_THETA];
    if (packet.charged)
        total_ += feedback_ == Feedback::ecn ? packet.marked : packet.signal.penalty;
}

Request PenaltyControl::update(const LayerTable& layers, Bounds bounds) {
    if (packets_ > 0)
        penalty_ = estimate_penalty();
    packets_ = total_ = 0;

    // Assumption 2 wants a bounded slope, so one without a bound is read no lower than this
    // (section V-C).
    const bool unbounded = !std::isfinite(utility_.slope(Rate{}));
    const Rate at = std::max({rate_, bounds.low, unbounded ? layers.rates().front() / 2 : Rate{}});
    const double gradient = utility_.slope(at) - settings_.scale * penalty_;
    if (!std::isnan(gradient))
        rate_ += utility_.unit * (step_size() * gradient);
    rate_ = std::clamp(rate_, bounds.low, bounds.high);
    ++updates_;
    return {rate_, layers.round_down(rate_)};
}

double PenaltyControl::estimate_penalty() const {
    const double mean = static_cast<double>(total_) / static_cast<double>(packets_);
    if (feedback_ == Feedback::count || total_ == 0)
        return mean;
    const double theta = std::max(1, +lc_swap16(theta_)) / 65536.0;
    return std::min<double>(std::log1p(-mean) / std::log1p(-theta), settings_.max_links); // (12)
}

/// The diminishing steps tend to zero and have no finite sum, as equation 11 requires.
double PenaltyControl::step_size() const {
    if (settings_.steps == Steps::constant)
        return settings_.step;
    return settings_.step / (1 + static_cast<double>(updates_) / settings_.step_half_life);
}

} // namespace layercast

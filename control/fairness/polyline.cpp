#include "control/fairness/polyline.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace layercast::fairness {
namespace {

/// The corners, in spacings from the latest rate.
constexpr std::array ladder{-12.0, -3.0, -1.0, 1.0, 3.0, 12.0};
constexpr double narrowing = 4;
/// The final spacing, as a part of the rate.
constexpr double rate_precision = 1e-6;

} // namespace

Polyline::Polyline(const Utility& utility, Rate low, Rate high, Rate guess)
    : utility_(&utility), low_(low), high_(high), rate_(guess), spacing_(guess / narrowing),
      finest_(guess * rate_precision / 50) {
    // Past its last rise a piecewise utility has no use for more.
    if (utility.kind == UtilityKind::piecewise)
        for (const auto& point : utility.points)
            if (slope_at(point.rate) <= 0)
                high_ = std::clamp(point.rate, low_, high_);
    rate_ = std::clamp(rate_, low_, high_);
}

bool Polyline::curved() const {
    return utility_->kind != UtilityKind::linear && utility_->kind != UtilityKind::piecewise &&
           !(utility_->kind == UtilityKind::alpha_fair && utility_->alpha == 0);
}

std::vector<Polyline::Segment> Polyline::segments() const {
    std::vector<Segment> segments;
    Rate start = low_;
    const auto extend_to = [&](Rate corner) {
        const Rate end = std::clamp(corner, start, high_);
        segments.push_back({end - start, end > start ? slope_at((start + end) / 2) : 0});
        start = end;
    };
    if (curved())
        for (const double step : ladder)
            extend_to(rate_ + spacing_ * step);
    if (utility_->kind == UtilityKind::piecewise)
        for (const auto& point : utility_->points)
            extend_to(point.rate);
    extend_to(high_);
    return segments;
}

double Polyline::slope() const {
    if (pinned())
        return 0;
    return slope_at(curved() ? std::max(rate_, spacing_) : low_);
}

bool Polyline::move_to(Rate rate) {
    rate = std::clamp(rate, low_, high_);
    const Rate step{std::abs((rate - rate_).bps)};
    const Rate goal = std::max(finest_, rate * rate_precision);
    const bool settled = spacing_ <= goal * 2 && step <= spacing_ * 3.5;
    rate_ = rate;
    spacing_ = std::max(goal, std::max(spacing_, step) / narrowing);
    return settled || pinned() || !curved();
}

double Polyline::regret(double price) const {
    Rate below = low_;
    Rate above = high_;
    for (int halving = 0; halving < 80; ++halving) {
        const Rate middle = (below + above) / 2;
        (slope_at(middle) > price ? below : above) = middle;
    }
    const double gain =
        utility_->value(above) - utility_->value(rate_) - price * (above - rate_).bps;
    return gain > 0 ? gain : 0;
}

} // namespace layercast::fairness

#pragma once

#include "control/protocol/utility.hpp"

namespace layercast::fairness {

/// A concave polyline that stands in for a utility from `low` to `high`. For a curved utility its
/// corners crowd round the latest rate, and close in as that rate settles. It refers to the
/// utility.
class Polyline {
public:
    struct Segment {
        Rate length;
        double slope = 0; ///< utility per bit a second
    };

    Polyline(const Utility& utility, Rate low, Rate high, Rate guess);

    Rate low() const { return low_; }
    Rate rate() const { return rate_; }
    /// From `low` up. There are always as many.
    std::vector<Segment> segments() const;
    /// The slope around the latest rate, which is finite even at zero. Zero once it is pinned.
    double slope() const;

    /// Takes the rate that the last segments gave. True if they were fine enough there.
    bool move_to(Rate rate);
    /// Allows only the latest rate from now on.
    void pin() { low_ = high_ = rate_; }
    bool pinned() const { return low_ == high_; }

    /// How much more than now the receiver could net, if it paid `price` for each bit a second.
    double regret(double price) const;

private:
    bool curved() const;
    double slope_at(Rate rate) const { return utility_->slope(rate) / utility_->unit.bps; }

    const Utility* utility_;
    Rate low_;
    Rate high_;
    Rate rate_;
    Rate spacing_; ///< from the latest rate to the nearest corner
    Rate finest_;
};

} // namespace layercast::fairness

#pragma once

#include "control/model/units.hpp"

#include <functional>
#include <vector>

namespace layercast {

enum class UtilityKind { log1p, log, alpha_fair, linear, piecewise, custom };

/// What a rate is worth to a receiver: concave and non-decreasing. With y = rate / unit, it is
/// `weight` times ln(1 + y), ln y, y^(1 - alpha) / (1 - alpha), y, a polyline, or a function.
struct Utility {
    struct Point {
        Rate rate;
        double value = 0;
    };

    UtilityKind kind = UtilityKind::log1p;
    double weight = 1;
    Rate unit = Rate::mbit(1);
    /// For alpha_fair; 1 is the logarithm.
    double alpha = 2;
    /// For piecewise: the corners, by rising rate. It starts at (0, 0) unless the first corner is
    /// at rate 0, and is flat after the last.
    std::vector<Point> points;
    /// For custom.
    std::function<double(Rate)> function;

    /// Minus infinity at rate 0 for log, and for alpha_fair from alpha = 1 up.
    double value(Rate rate) const;
    /// The derivative from the right, per `unit` of rate: the paper's U'. It may be infinite at 0.
    double slope(Rate rate) const;
    /// Throws InputError unless the parameters make it concave and non-decreasing.
    void validate() const;
};

} // namespace layercast

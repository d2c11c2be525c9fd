#include "control/fairness/fairness_function.hpp"

#include <algorithm>
#include <cmath>

namespace layercast::fairness {
namespace {

/// The root between `slowest` and `fastest` of x^3 - 2 cn x^2 + 1.125 c1 cn^2, for cn > 3 c1.
Rate parabolic_balance(Rate slowest, Rate fastest) {
    // With y = x / cn it is y = sqrt(k / (2 - y)), which contracts: y is at most 1/2.
    const double k = 1.125 * (slowest / fastest);
    double y = 0;
    for (double last = -1; y > last;) {
        last = y;
        y = std::sqrt(k / (2 - y));
    }
    return fastest * y;
}

} // namespace

double FairnessFunction::operator()(Listener listener, Rate rate) const {
    if (rate < listener.floor || (lossless && rate > listener.capacity))
        return 0;
    const Rate low = std::min(rate, listener.capacity);
    const double ratio = low / std::max(rate, listener.capacity);
    switch (shape) {
    case Shape::rate: return low.bps;
    case Shape::ratio: return ratio;
    case Shape::ratio_squared: return ratio * ratio;
    case Shape::parabolic: break;
    }
    const double load = rate / listener.capacity;
    return load > 1.5 ? 1.125 / load : load * (2 - load);
}

Rate FairnessFunction::group_rate(Rate slowest, Rate fastest) const {
    if (lossless || slowest == fastest)
        return slowest;
    switch (shape) {
    case Shape::rate: return fastest;
    case Shape::ratio:
    case Shape::ratio_squared: return {std::sqrt(slowest.bps * fastest.bps)};
    case Shape::parabolic: break;
    }
    return fastest <= 3 * slowest ? fastest * (2 * slowest / (slowest + fastest))
                                  : parabolic_balance(slowest, fastest);
}

} // namespace layercast::fairness

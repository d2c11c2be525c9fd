#include "control/model/utility.hpp"

#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace layercast {
namespace {

struct Segment {
    Utility::Point start;
    double slope_per_bps = 0;
};

Segment segment_at(const std::vector<Utility::Point>& points, Rate rate) {
    Utility::Point start;
    for (const auto& end : points) {
        if (rate < end.rate)
            return {start, (end.value - start.value) / (end.rate - start.rate).bps};
        start = end;
    }
    return {start, 0};
}

void validate_polyline(const std::vector<Utility::Point>& points) {
    if (points.empty() || !(points.back().rate > Rate{}))
        throw InputError("a piecewise utility needs at least one point above rate 0");
    const bool starts_at_zero = points.front().rate == Rate{};
    Utility::Point start = starts_at_zero ? points.front() : Utility::Point{};
    double previous_slope = INFINITY;
    for (std::size_t i = starts_at_zero ? 1 : 0; i < points.size(); start = points[i++]) {
        const double slope = (points[i].value - start.value) / (points[i].rate - start.rate).bps;
        if (!(points[i].rate > start.rate) || !std::isfinite(points[i].rate.bps))
            throw InputError(fmt::format("utility point {}: the rates must rise", i + 1));
        if (!(slope >= 0) || !std::isfinite(slope))
            throw InputError(fmt::format("utility point {}: the values must not fall", i + 1));
        if (slope > previous_slope * (1 + 1e-9))
            throw InputError(fmt::format(
                "utility point {}: the slope rises here, but a utility must be concave", i + 1));
        previous_slope = slope;
    }
}

bool positive(double number) {
    return number > 0 && std::isfinite(number);
}

} // namespace

double Utility::value(Rate rate) const {
    const double y = rate / unit;
    switch (kind) {
    case UtilityKind::log1p: return weight * std::log1p(y);
    case UtilityKind::log: return weight * std::log(y);
    case UtilityKind::alpha_fair:
        return weight * (alpha == 1 ? std::log(y) : std::pow(y, 1 - alpha) / (1 - alpha));
    case UtilityKind::linear: return weight * y;
    case UtilityKind::piecewise: {
        const Segment segment = segment_at(points, rate);
        return weight *
               (segment.start.value + segment.slope_per_bps * (rate - segment.start.rate).bps);
    }
    case UtilityKind::custom: break;
    }
    return weight * function(rate);
}

double Utility::slope(Rate rate) const {
    const double y = rate / unit;
    switch (kind) {
    case UtilityKind::log1p: return weight / (1 + y);
    case UtilityKind::log: return weight / y;
    case UtilityKind::alpha_fair: return weight * std::pow(y, -alpha);
    case UtilityKind::linear: return weight;
    case UtilityKind::piecewise: return weight * segment_at(points, rate).slope_per_bps * unit.bps;
    case UtilityKind::custom: break;
    }
    const double step = 1e-6 * std::max(1.0, y);
    return (value(rate + unit * step) - value(rate)) / step;
}

void Utility::validate() const {
    if (!positive(weight))
        throw InputError(fmt::format("a utility's weight must be positive, not {}", weight));
    if (!positive(unit.bps))
        throw InputError("a utility's unit must be a positive rate");
    if (kind == UtilityKind::alpha_fair && !(alpha == 0 || positive(alpha)))
        throw InputError(fmt::format("a utility's alpha must be 0 or more, not {}", alpha));
    if (kind == UtilityKind::piecewise)
        validate_polyline(points);
    if (kind == UtilityKind::custom && !function)
        throw InputError("a custom utility needs a function");
}

} // namespace layercast

// A link's capacity over time, as a file recorded it. docs/scenarios.md gives the formats.
#pragma once

#include "control/model/units.hpp"

#include <algorithm>
#include <string>
#include <vector>

namespace layercast {

/// A link takes the trace's mean rate over each step of this length, in every engine and in the
/// optimum alike.
inline constexpr Duration trace_step = 100ms;

/// It starts at the scenario's time zero, and repeats at its end.
class CapacityTrace {
public:
    /// How many bits the link can have carried by a time. It is linear between two points.
    struct Point {
        Duration time{};
        double bits = 0;
    };

    /// From {0, 0} to the trace's end, rising in time. The last has some bits.
    explicit CapacityTrace(std::vector<Point> points) : points_(std::move(points)) {}

    /// In the step that holds `time`. Zero is an outage.
    Rate rate_at(Duration time) const;
    /// The same, but a trickle in an outage, since a rate of zero means no limit to a shaper.
    Rate shaper_rate_at(Duration time) const { return std::max(rate_at(time), Rate{1000}); }
    /// How much the link can carry between two times.
    double bytes_between(Duration start, Duration end) const;
    /// How long the link takes over `bytes` if it begins at `start`.
    Duration time_for(double bytes, Duration start) const;

private:
    double bits_before_step(Duration::rep step) const;
    double bits_before(Duration time) const;

    std::vector<Point> points_;
};

/// Mahimahi's format, or rows of time and rate. Throws InputError, as `NAME:LINE: cause`.
CapacityTrace parse_trace(std::string_view text, const std::string& name);

} // namespace layercast

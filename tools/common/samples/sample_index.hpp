#pragma once

#include "tools/common/samples/run.hpp"

#include <algorithm>
#include <span>
#include <vector>

namespace layercast {

inline constexpr std::size_t samples_a_second = 1s / sample_interval;

/// Intervals are numbered from time zero. These take a time that is not negative.
constexpr std::size_t first_interval_from(Duration time) {
    return (time + sample_interval - 1ns) / sample_interval;
}
constexpr std::size_t nearest_interval(Duration time) {
    return (time + sample_interval / 2) / sample_interval;
}
constexpr Duration start_of_interval(std::size_t interval) {
    return static_cast<Duration::rep>(interval) * sample_interval;
}

/// A receiver's samples by interval, with null for a missing one.
using Samples = std::span<const RateSample* const>;

/// Finds a run's rate samples by receiver and time. It refers to the run.
class SampleIndex {
public:
    explicit SampleIndex(const Run& run)
        : intervals_(first_interval_from(run.scenario.duration)),
          samples_(intervals_ * run.scenario.receivers.size()) {
        for (const auto& sample : run.rates)
            if (sample.time >= 0s && nearest_interval(sample.time) < intervals_)
                samples_.at(sample.receiver * intervals_ + nearest_interval(sample.time)) = &sample;
    }

    std::size_t intervals() const { return intervals_; }

    Samples all(std::size_t receiver) const {
        return Samples(samples_).subspan(receiver * intervals_, intervals_);
    }

    /// The intervals that lie wholly between two times of the run.
    Samples inside(std::size_t receiver, Duration start, Duration end) const {
        const std::size_t last = end / sample_interval;
        const std::size_t first = std::min(first_interval_from(start), last);
        return all(receiver).subspan(first, last - first);
    }

private:
    std::size_t intervals_;
    std::vector<const RateSample*> samples_;
};

} // namespace layercast

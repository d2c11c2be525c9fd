#pragma once

#include "control/model/units.hpp"

#include <algorithm>
#include <ctime>

namespace layercast {

/// Holds a recurring job to a part of a core, however large the machine's tables make it, by a rest
/// after each run in proportion to the processor time that the run took.
class DutyCycle {
public:
    /// The job takes one part in `one_in`, unless that needs a rest of more than `longest_rest`.
    DutyCycle(int one_in, Duration longest_rest) : one_in_(one_in), longest_rest_(longest_rest) {}

    /// `job` returns the shortest rest that it wants.
    template <typename Job>
    void run(Time now, Job job) {
        const Duration before = processor_time();
        const Duration wanted = job();
        const Duration earned = std::min((processor_time() - before) * one_in_, longest_rest_);
        resting_until_ = now + std::max(wanted, earned);
    }

    Time resting_until() const { return resting_until_; }

private:
    static Duration processor_time() {
        timespec used{};
        clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
        return used.tv_sec * 1s + used.tv_nsec * 1ns;
    }

    int one_in_;
    Duration longest_rest_;
    Time resting_until_;
};

} // namespace layercast

#pragma once

#include "control/model/units.hpp"

#include <optional>
#include <vector>

namespace layercast {

/// Learns a capacity below the stated one. While a queue never runs empty, what leaves it is all
/// that the link can carry. Only more traffic can show that the link has become faster, so after
/// a while the learnt capacity rises, until the queue fills again or the stated one is reached.
class CapacityLearner {
public:
    /// Takes one window. `drained` is what left the queue, if it was backlogged throughout.
    void observe(Time now, std::optional<Rate> drained, Rate stated);
    /// Lets the capacity rise, when that is due.
    void advance(Time now, Rate stated);

    /// Nothing while the stated capacity holds.
    std::optional<Rate> capacity() const { return capacity_; }
    /// What the queue last drained at.
    Rate measured() const { return measured_; }

private:
    std::vector<Rate> recent_; ///< the last windows, if they were all backlogged
    std::optional<Rate> capacity_;
    Rate measured_;
    Time rises_at_;
};

} // namespace layercast

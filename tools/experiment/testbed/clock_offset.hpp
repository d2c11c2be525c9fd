#pragma once

#include "control/model/units.hpp"

#include <string_view>

namespace layercast {

/// How far a node's clock is ahead of ours.
struct ClockOffset {
    Duration offset{};
    Duration uncertainty{}; ///< the truth is within this of `offset`

    /// From lines `clocks OURS THEIRS`, in Unix seconds, of which each was read after the one
    /// before. Throws if there are too few, or if a clock jumped.
    static ClockOffset measure(std::string_view readings);
};

} // namespace layercast

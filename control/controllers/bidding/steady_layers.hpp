#pragma once

#include "control/model/layer_table.hpp"

namespace layercast {

/// The layer table to plan with. A source that announces measured rates never says the same
/// twice, and a layer that just fits would come and go. So each level counts at its recent peak.
class SteadyLayers {
public:
    /// `elapsed` is the time since the last call. True if table() has changed.
    bool follow(const LayerTable& announced, Duration elapsed);

    const LayerTable& table() const { return table_; }

private:
    LayerTable table_;
    LayerTable recent_; ///< the peaks of the present period alone
    Duration period_so_far_{};
};

} // namespace layercast

#pragma once

#include "control/model/units.hpp"

#include <vector>

namespace layercast {

/// A session's layers. A level is the rate of the lowest layers taken together.
class LayerTable {
public:
    LayerTable() = default;
    /// Takes each layer's own rate. Throws InputError unless there are 1 to 32, all positive.
    explicit LayerTable(std::vector<Rate> layers);

    bool empty() const { return layers_.empty(); }
    LayerCount count() const { return {static_cast<unsigned>(layers_.size())}; }
    const std::vector<Rate>& rates() const { return layers_; }
    Rate largest() const;

    /// A count past the table's end gives the total.
    Rate level(LayerCount count) const;
    Rate total() const { return levels_.back(); }

    /// The most layers that fit in `rate`.
    LayerCount round_down(Rate rate) const;
    /// The fewest layers that reach `rate`, or all of them.
    LayerCount round_up(Rate rate) const;

    bool operator==(const LayerTable&) const = default;

private:
    std::vector<Rate> layers_;
    std::vector<Rate> levels_{Rate{}};
};

} // namespace layercast

#pragma once

#include "control/model/units.hpp"

#include <algorithm>
#include <memory>
#include <span>
#include <vector>

namespace layercast {

/// A session's layers. A level is the rate of the lowest layers taken together. A table never
/// changes, so its copies share their contents.
class LayerTable {
public:
    LayerTable() = default;
    // Moving copies, which leaves the count and the rates in step.
    LayerTable(const LayerTable&) = default;
    LayerTable& operator=(const LayerTable&) = default;
    ~LayerTable() = default;
    /// Takes each layer's own rate. Throws InputError unless there are 1 to 32, all positive.
    explicit LayerTable(std::span<const Rate> layers);
    explicit LayerTable(const std::vector<Rate>& layers) : LayerTable(std::span(layers)) {}

    bool empty() const { return count_.value == 0; }
    LayerCount count() const { return count_; }
    std::span<const Rate> rates() const { return {rates_.get(), count_.value}; }
    Rate largest() const;

    /// A count past the table's end gives the total.
    Rate level(LayerCount count) const {
        const unsigned layers = std::min(count, count_).value;
        return layers == 0 ? Rate{} : levels()[layers - 1];
    }
    Rate total() const { return level(count_); }

    /// The most layers that fit in `rate`.
    LayerCount round_down(Rate rate) const;
    /// The fewest layers that reach `rate`, or all of them.
    LayerCount round_up(Rate rate) const;

    bool operator==(const LayerTable& other) const {
        return rates_ == other.rates_ || std::ranges::equal(rates(), other.rates());
    }

private:
    /// From that of one layer.
    std::span<const Rate> levels() const { return {rates_.get() + count_.value, count_.value}; }

    std::shared_ptr<const Rate[]> rates_; ///< the layers' own, and then the levels
    LayerCount count_;
};

} // namespace layercast

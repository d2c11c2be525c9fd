#include "control/model/layer_table.hpp"

#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast {
namespace {

/// A rate that misses a level only by floating-point error still counts as that level.
constexpr double level_tolerance = 1e-9;
constexpr Rate slowest_layer{1};
constexpr Rate fastest_layer{1e12};

} // namespace

LayerTable::LayerTable(std::vector<Rate> layers) : layers_(std::move(layers)) {
    if (layers_.empty() || layers_.size() > max_layers.value)
        throw InputError(
            fmt::format("a session has 1 to {} layers, not {}", max_layers.value, layers_.size()));
    for (const Rate layer : layers_) {
        if (!(layer >= slowest_layer && layer <= fastest_layer))
            throw InputError(fmt::format("layer {}: the rate must be from 1bit to 1Tbit, not {}bit",
                                         levels_.size() - 1, layer.bps));
        levels_.push_back(levels_.back() + layer);
    }
}

Rate LayerTable::largest() const {
    return empty() ? Rate{} : *std::max_element(layers_.begin(), layers_.end());
}

Rate LayerTable::level(LayerCount count) const {
    return levels_[std::min(count, this->count()).value];
}

LayerCount LayerTable::round_down(Rate rate) const {
    const auto first = levels_.begin() + 1;
    const auto above = std::upper_bound(first, levels_.end(), rate * (1 + level_tolerance));
    return {static_cast<unsigned>(above - first)};
}

LayerCount LayerTable::round_up(Rate rate) const {
    const auto reached =
        std::lower_bound(levels_.begin(), levels_.end() - 1, rate * (1 - level_tolerance));
    return {static_cast<unsigned>(reached - levels_.begin())};
}

} // namespace layercast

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

LayerTable::LayerTable(std::span<const Rate> layers)
    : count_{static_cast<unsigned>(layers.size())} {
    if (layers.empty() || layers.size() > max_layers.value)
        throw InputError(
            fmt::format("a session has 1 to {} layers, not {}", max_layers.value, layers.size()));
    auto rates = std::make_shared<Rate[]>(2 * layers.size());
    const std::span all(rates.get(), 2 * layers.size());
    Rate level;
    for (std::size_t layer = 0; layer < layers.size(); ++layer) {
        if (!(layers[layer] >= slowest_layer && layers[layer] <= fastest_layer))
            throw InputError(fmt::format("layer {}: the rate must be from 1bit to 1Tbit, not {}bit",
                                         layer, layers[layer].bps));
        all[layer] = layers[layer];
        all[layers.size() + layer] = level += layers[layer];
    }
    rates_ = std::move(rates);
}

Rate LayerTable::largest() const {
    return empty() ? Rate{} : std::ranges::max(rates());
}

LayerCount LayerTable::round_down(Rate rate) const {
    const auto all = levels();
    const auto above = std::upper_bound(all.begin(), all.end(), rate * (1 + level_tolerance));
    return {static_cast<unsigned>(above - all.begin())};
}

LayerCount LayerTable::round_up(Rate rate) const {
    if (empty() || rate <= Rate{})
        return {};
    const auto all = levels();
    const auto reached = std::lower_bound(all.begin(), all.end() - 1, rate * (1 - level_tolerance));
    return {static_cast<unsigned>(reached - all.begin() + 1)};
}

} // namespace layercast

#pragma once

#include "control/model/layer_table.hpp"

#include <array>
#include <bitset>
#include <optional>

namespace layercast {

using LayerSet = std::bitset<max_layers.value>;

/// Spaces each layer's packets at that layer's rate, and the layers' apart from each other.
class Pacer {
public:
    /// `frame_bytes` is the usual frame's size, by which the layers are staggered.
    /// A random `phase`, from 0 to 1, keeps sources that start together from sending in lockstep.
    Pacer(Time now, const LayerTable& layers, std::size_t frame_bytes, double phase = 0);

    void set_layers(Time now, const LayerTable& layers);
    /// Only these have packets due. A layer earns nothing for the time that it was not active.
    void set_active(Time now, LayerSet active);

    /// The active layer whose turn came first, if its turn has come.
    std::optional<unsigned> due(Time now);
    bool is_due(Time now, unsigned layer) const {
        return active_[layer] && turns_[layer].next <= now;
    }
    /// Ends a layer's turn.
    void charge(unsigned layer, std::size_t frame_bytes);
    Time deadline() const;

    /// The bytes given up because due() was called too late to send them without a burst.
    double missed_bytes() const { return missed_bytes_; }

private:
    struct Turn {
        Rate rate;
        Time next;
        Duration gap{};            ///< before `next`
        std::size_t gap_bytes = 0; ///< of the frame that takes so long
    };

    std::optional<unsigned> earliest() const;

    std::array<Turn, max_layers.value> turns_;
    std::size_t frame_bytes_;
    LayerSet active_;
    double missed_bytes_ = 0;
};

} // namespace layercast

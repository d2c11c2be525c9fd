#pragma once

#include "control/controllers/bidding/bid.hpp"
#include "dataplane/core/wire.h"

namespace layercast {

/// Packets count layers down from the top, so that a zero sets no limit.
constexpr LayerCount all_but(std::uint8_t count) {
    return {max_layers.value - std::min<unsigned>(count, max_layers.value)};
}
constexpr std::uint8_t short_of_all(LayerCount count) {
    return static_cast<std::uint8_t>(max_layers.value - count.value);
}

/// What a packet of a `price` or `max-min` session says of the path above its reader.
struct PathFeedback {
    LayerCount ceiling = max_layers; ///< the most that the junctions on the way would grant
    Word share = 0;                  ///< the reader's part of their links' prices
    LayerCount prepaid;              ///< those that cost the reader nothing all the same
    LayerCount width = max_layers;   ///< the most that those links could carry if they were idle
    /// Set by links since the last junction that cannot answer each session by itself.
    Word bar = 0;
    Word room = 0;
    bool from_source = true; ///< no router lies between

    static PathFeedback of(const lc_signal& signal);

    /// The layers that fit the width and the room, whatever they are worth.
    LayerCount fitting(const LayerTable& layers) const;
    /// The layers that the path offers to a subtree that makes this bid.
    LayerCount offered(const Bid& bid, const LayerTable& layers) const;
    /// The bid as the parent must see it.
    Bid passed_on(Bid bid, const LayerTable& layers) const;

    bool operator==(const PathFeedback&) const = default;
};

} // namespace layercast

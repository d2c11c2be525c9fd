#pragma once

#include "control/protocol/bid.hpp"
#include "dataplane/core/wire.h"

namespace layercast {

/// What a packet of a `price` or `max-min` session says of the path above its reader.
struct Terms {
    LayerCount ceiling = max_layers; ///< the most that the junctions on the way would grant
    Word share = 0;                  ///< the reader's part of their links' prices
    /// Set by links since the last junction that cannot answer each session by itself.
    Word bar = 0;
    Word room = 0;
    bool from_source = true; ///< no router lies between

    static Terms of(const lc_signal& signal);

    /// The layers that fit the room, whatever they are worth.
    LayerCount fitting(const LayerTable& layers) const;
    /// The layers that the path offers to a subtree that makes this bid.
    LayerCount offered(const Bid& bid, const LayerTable& layers) const;
    /// The bid as the parent must see it.
    Bid passed_on(Bid bid, const LayerTable& layers) const;

    bool operator==(const Terms&) const = default;
};

} // namespace layercast

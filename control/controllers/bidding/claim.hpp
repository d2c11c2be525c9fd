// What a junction asks of one of its node's links, and the ways of answering. A link keeps none of
// it: the claims are made afresh from the junctions for each decision.
#pragma once

#include "control/controllers/bidding/bid.hpp"

#include <array>
#include <span>

namespace layercast {

using PerLayer = std::array<double, max_layers.value>;

/// One session's branch on a link.
struct Claim {
    const LayerTable* layers = nullptr;
    Bid bid;            ///< of the children there, within the interface's limits
    PerLayer cost{};    ///< `price`: what each layer's bit/s costs upstream, for this branch's sake
    LayerCount offered; ///< by the path upstream
    bool local = false; ///< the source is on this node, and makes its own copies
    Word share = 0;     ///< of the prices so far, for the links further down

    /// The answer. On the way in, `granted` is the previous one.
    LayerCount granted;
    LayerCount wish;    ///< what the link would grant if the path upstream offered it
    LayerCount ceiling; ///< what it would grant if the children asked for it
    PerLayer gain{};    ///< `price`: the bid's gain, less what each layer displaces on this link

    Rate size_of(unsigned layer) const { return layers->rates()[layer]; }
    LayerCount attainable() const { return std::min(bid.wanted, offered); }
    double net_worth(unsigned layer) const { return bid.worth_of(layer) - cost[layer]; }
};

using Claims = std::span<Claim* const>;

/// The rate of the layers that `count` gives for each claim.
template <typename Count>
Rate total_of(Claims claims, Count count) {
    Rate total;
    for (const Claim* claim : claims)
        total += claim->layers->level(count(*claim));
    return total;
}

/// A sum of rates that misses a room only by floating-point error still fits it.
constexpr bool fits(Rate load, Rate room) {
    return load <= room * (1 + 1e-9);
}

/// `max-min`: grants layers by falling urgency, minimum rates first. Returns the lowest rate at
/// which it holds a session back, or zero.
Rate fill_fairly(Claims claims, Rate room);

/// `price`: grants the whole layers of the most net worth that fit. `price` is the link's.
void pack(Claims claims, Rate room, double price);
/// The price at which the demand would just fit, if layers could be divided.
double clearing_price(Claims claims, Rate room);

} // namespace layercast

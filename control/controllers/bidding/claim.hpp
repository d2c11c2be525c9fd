// What a junction asks of one of its node's links under `price` or `max-min`. A link keeps none of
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
    double link_price = 0;              ///< as it stood before this division
    Rate link_rate = Rate::unlimited(); ///< likewise, the most that the link could grant
    Log16 share = 0;                    ///< of the prices so far, for the links further down

    /// The answer. On the way in, `granted` is the previous one.
    LayerCount granted;
    LayerCount wish;        ///< what the link would grant if the path upstream offered it
    LayerCount grantable;   ///< what it would grant if the children asked for it
    PerLayer net_utility{}; ///< `price`: the bid's net utility, less what each layer displaces on
                            ///< this link

    Rate size_of(unsigned layer) const { return layers->rates()[layer]; }
    LayerCount attainable() const { return std::min(bid.wanted, offered); }
    double utility_less_cost(unsigned layer) const { return bid.utility_of(layer) - cost[layer]; }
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

/// A sum of rates that misses a bandwidth only by floating-point error still fits it.
constexpr bool fits(Rate load, Rate available) {
    return load <= available * (1 + 1e-9);
}

} // namespace layercast

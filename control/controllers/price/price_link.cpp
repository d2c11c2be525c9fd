#include "control/controllers/price/price_link.hpp"

#include <queue>

namespace layercast {
namespace {

LayerCount usable_of(const Claim& claim) {
    return std::min(claim.wish, claim.offered);
}

LayerCount taken_of(const Claim& claim) {
    return std::min(usable_of(claim), claim.bid.taking);
}

/// Grants more layers by falling marginal utility, each claim up to its `limit`, for as long as any
/// fits. Returns the spare bandwidth.
Rate hand_out(Claims claims, Rate available, LayerCount (*limit)(const Claim&)) {
    Rate load = total_of(claims, [](const Claim& claim) { return claim.granted; });
    std::priority_queue<std::pair<double, std::size_t>> next_layers;
    const auto enqueue = [&](std::size_t index) {
        const Claim& claim = *claims[index];
        if (claim.granted < limit(claim) &&
            fits(load + claim.size_of(claim.granted.value), available))
            next_layers.emplace(claim.bid.utility_of(claim.granted.value), index);
    };
    for (std::size_t index = 0; index < claims.size(); ++index)
        enqueue(index);
    while (!next_layers.empty()) {
        const std::size_t index = next_layers.top().second;
        next_layers.pop();
        Claim& claim = *claims[index];
        if (const Rate size = claim.size_of(claim.granted.value); fits(load + size, available)) {
            load += size;
            ++claim.granted.value;
            enqueue(index);
        }
    }
    return available - load;
}

} // namespace

LinkFigures PriceLink::figures_at(Log16 threshold) const {
    return {.refused_utility = from_log16(threshold) * Rate::mbit(1).bps};
}

LinkFigures PriceLink::answer(Claims claims, Rate available) {
    // The links below may know better than their outlines, so nothing is left unused.
    hand_out(claims, available, usable_of);
    double refused = 0;
    for (Claim* claim : claims) {
        if (claim->granted < usable_of(*claim))
            refused = std::max(refused, claim->bid.utility_of(claim->granted.value));
        // Saying now what a higher offer would get lets that offer pass every router at once.
        claim->grantable = claim->granted < claim->offered
                               ? claim->granted
                               : std::max(claim->granted, claim->grantable);
        // What a hold-down leaves untaken stays on offer, and is lent to the others meanwhile.
        claim->granted = std::min(claim->granted, taken_of(*claim));
    }
    const Rate spare = hand_out(claims, available, taken_of);
    for (Claim* claim : claims) {
        claim->fitting = claim->layers->round_down(available);
        claim->grantable = std::max(claim->grantable, claim->granted);
        // The spare bandwidth is partly that of those who wait, who must not each count on it all.
        if (claim->bid.taking >= claim->bid.wanted)
            claim->grantable =
                std::max(claim->grantable,
                         claim->layers->round_down(claim->layers->level(claim->granted) + spare));
    }
    return {.refused_utility = refused * Rate::mbit(1).bps};
}

} // namespace layercast

// A link's answer to the claims of `price` sessions.
#include "control/controllers/price/packing.hpp"

#include "control/controllers/price/knapsack.hpp"

namespace layercast {
namespace {

void answer_without_contest(Claims claims) {
    for (Claim* claim : claims) {
        claim->granted = claim->attainable();
        claim->wish = claim->bid.wanted;
        for (unsigned layer = 0; claim->wish.includes(layer); ++layer)
            claim->net_utility[layer] = claim->bid.net_utility_of(layer);
    }
}

/// Bandwidth that the path upstream does not let one session use is lent to the others.
void answer_contest(Claims claims, Rate available, double price) {
    const Knapsack wishes(claims, available, price, Knapsack::Question::wish);
    const Knapsack grants(claims, available, price, Knapsack::Question::grant);
    for (std::size_t index = 0; index < claims.size(); ++index) {
        Claim& claim = *claims[index];
        claim.granted = grants.answer()[index];
        claim.wish = std::max(wishes.answer()[index], claim.granted);
        for (unsigned layer = 0; claim.wish.includes(layer); ++layer)
            claim.net_utility[layer] = std::max(claim.bid.net_utility_of(layer) - price, 0.0);
    }
    wishes.write_net_utilities();
}

} // namespace

void pack(Claims claims, Rate available, double price) {
    if (fits(total_of(claims, [](const Claim& claim) { return claim.bid.wanted; }), available))
        answer_without_contest(claims);
    else
        answer_contest(claims, available, price);
    const Rate spare =
        available - total_of(claims, [](const Claim& claim) { return claim.granted; });
    for (Claim* claim : claims)
        claim->grantable =
            std::max(claim->granted,
                     claim->layers->round_down(claim->layers->level(claim->granted) + spare));
}

double clearing_price(Claims claims, Rate available) {
    std::vector<std::pair<double, Rate>> demand;
    Rate load;
    for (const Claim* claim : claims) {
        const LayerCount fitting = claim->layers->round_down(available);
        const LayerCount floor = std::min({claim->bid.floor, claim->offered, fitting});
        load += claim->layers->level(floor);
        for (unsigned layer = floor.value; fitting.includes(layer); ++layer)
            if (claim->utility_less_cost(layer) > 0)
                demand.emplace_back(claim->utility_less_cost(layer), claim->size_of(layer));
    }
    std::sort(demand.rbegin(), demand.rend());
    for (const auto& [utility, size] : demand)
        if (!fits(load += size, available))
            return utility;
    return 0;
}

} // namespace layercast

#include "control/controllers/bidding/bid_link.hpp"

namespace layercast {

LinkController::Division BidLink::divide(Duration /*elapsed*/, Demands demands, Rate available) {
    std::vector<Claim*> claims;
    claims.reserve(demands.size());
    for (Demand* demand : demands)
        claims.push_back(&claim_of(*demand));
    const LinkFigures figures = answer(claims, available);
    for (std::size_t index = 0; index < claims.size(); ++index)
        demands[index]->granted = claims[index]->layers->level(claims[index]->granted);
    return {.figures = figures};
}

} // namespace layercast

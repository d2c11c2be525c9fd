#include "control/controllers/bidding/bid_link.hpp"

#include "control/controllers/interface/path_feedback.hpp"

namespace layercast {
namespace {

/// The lowest threshold under which the claims take no more than they were granted together.
Log16 threshold_for(Claims claims, Rate available) {
    const Rate granted = total_of(claims, [](const Claim& claim) { return claim.granted; });
    Log16 threshold = 0;
    const auto load_under = [&](Log16 trial) {
        return total_of(claims, [&](const Claim& claim) {
            return std::min({claim.bid.wanted, claim.layers->round_down(available),
                             claim.bid.clearing(*claim.layers, trial)});
        });
    };
    if (fits(load_under(threshold), granted))
        return threshold;
    for (unsigned bit = 1U << 15; bit > 0; bit /= 2)
        if (!fits(load_under(static_cast<Log16>(threshold | bit)), granted))
            threshold = static_cast<Log16>(threshold | bit);
    return threshold == UINT16_MAX ? threshold : static_cast<Log16>(threshold + 1);
}

/// A source on this node makes its own copies, so its children can learn of the answer only from
/// what the link writes into all such packets alike. That is the whole answer if it is alone.
lc_path_feedback feedback_for_sources(Claims claims, Rate available) {
    std::vector<Claim*> local;
    std::copy_if(claims.begin(), claims.end(), std::back_inserter(local),
                 [](const Claim* claim) { return claim->local; });
    if (local.empty())
        return {};
    lc_path_feedback feedback{.rate_cap = to_log16(1 / available.bps)};
    if (local.size() > 1) {
        feedback.threshold = threshold_for(local, available);
    } else {
        feedback.share = local[0]->share;
        feedback.withheld = short_of_all(local[0]->grantable);
    }
    return feedback;
}

} // namespace

LinkController::Division BidLink::divide(Duration elapsed, Demands demands, Rate available) {
    std::vector<Claim*> claims;
    claims.reserve(demands.size());
    for (Demand* demand : demands)
        claims.push_back(std::any_cast<Claim>(&demand->detail));
    Division division = answer(elapsed, claims, available);
    for (std::size_t index = 0; index < claims.size(); ++index)
        demands[index]->granted = claims[index]->layers->level(claims[index]->granted);
    division.feedback = feedback_for_sources(claims, available);
    return division;
}

} // namespace layercast

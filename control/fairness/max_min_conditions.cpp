#include "control/fairness/max_min_conditions.hpp"

namespace layercast::fairness {

Tolerance Tolerances::of_session(std::size_t session) const {
    return {common.relative, common.absolute + (by_session.empty() ? Rate{} : by_session[session])};
}

Tolerance Tolerances::of_link(const Trees& trees, std::size_t link) const {
    Tolerance widest = common;
    for (const std::size_t b : trees.branches_on(link))
        widest.absolute =
            std::max(widest.absolute, of_session(trees.branches()[b].session).absolute);
    return widest;
}

MaxMinConditions max_min_conditions(const Trees& trees, const Rates& rates,
                                    const Tolerances& tolerances) {
    const Network& network = trees.network();
    const auto carried = trees.greatest_below(rates);
    const auto floors = trees.greatest_below(minimum_rates(network));
    const auto loads = trees.loads(rates);
    const auto at_minimum = [&](std::size_t b) {
        return tolerances.of_session(trees.branches()[b].session).at_least(floors[b], carried[b]);
    };

    MaxMinConditions result;
    for (std::size_t l = 0; l < loads.size(); ++l) {
        auto& link = result.links.emplace_back();
        link.load = loads[l];
        link.saturated = tolerances.of_link(trees, l).at_least(loads[l], network.links[l].capacity);
        link.pseudo_saturated = !link.saturated && !trees.branches_on(l).empty();
        if (!link.saturated)
            continue;
        link.advertised = {};
        for (const std::size_t b : trees.branches_on(l))
            if (!at_minimum(b))
                link.advertised = std::max(link.advertised, carried[b]);
    }

    const Rates most = maximum_rates(network);
    for (std::size_t r = 0; r < rates.size(); ++r) {
        auto& receiver = result.receivers.emplace_back();
        const Tolerance tolerance = tolerances.of_session(network.receivers[r].session);
        Rate least_advertised = most[r];
        Rate floor = network.receivers[r].min;
        // The constant path of definition 11.
        for (std::size_t b = trees.leaf_of(r);
             b != none && tolerance.at_least(rates[r], carried[b]); b = trees.parent_of(b)) {
            const Rate advertised = result.links[trees.link_of(b)].advertised;
            least_advertised = std::min(least_advertised, advertised);
            floor = std::max(floor, floors[b]);
            if (tolerance.at_least(rates[r], advertised)) {
                receiver.bottleneck = trees.link_of(b);
                receiver.held_by_minimum = at_minimum(b);
            }
        }
        if (tolerance.at_least(rates[r], most[r]))
            receiver = {none};
        receiver.projection = std::max(least_advertised, floor);
        receiver.projected = tolerance.equal(rates[r], receiver.projection);
        if (!receiver.bottleneck)
            for (const std::size_t link : network.receivers[r].path)
                result.links[link].pseudo_saturated = false;
    }
    return result;
}

} // namespace layercast::fairness

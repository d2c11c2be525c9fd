#include "tools/common/optimum/conditions.hpp"

#include "agent/input/quantity.hpp"
#include "control/fairness/maximally_fair.hpp"

#include <fmt/core.h>

namespace layercast {

using namespace fairness;

std::vector<Breach> feasibility_breaches(const Trees& trees, const Rates& rates,
                                         const Tolerances& tolerances) {
    const Network& network = trees.network();
    const auto loads = trees.loads(rates);
    const auto carried = trees.greatest_below(rates);
    const Rates most = maximum_rates(network);
    const auto fault_of = [&](std::size_t r) -> std::string {
        const Tolerance tolerance = tolerances.of_session(network.receivers[r].session);
        if (!tolerance.at_least(rates[r], network.receivers[r].min))
            return "is below its minimum of " + describe_rate(network.receivers[r].min);
        if (!tolerance.at_least(most[r], rates[r]))
            return "is above its maximum of " + describe_rate(most[r]);
        for (std::size_t b = trees.leaf_of(r);
             b != none && carried[b] == rates[r] && rates[r] > Rate{}; b = trees.parent_of(b)) {
            const auto& link = network.links[trees.link_of(b)];
            const Rate load = loads[trees.link_of(b)];
            if (!tolerances.of_link(trees, trees.link_of(b)).at_least(link.capacity, load))
                return fmt::format("overloads {}, which would carry {} of {}", link.name,
                                   describe_rate(load), describe_rate(link.capacity));
        }
        return "";
    };
    std::vector<Breach> breaches;
    for (std::size_t r = 0; r < rates.size(); ++r)
        if (const std::string fault = fault_of(r); !fault.empty())
            breaches.push_back({network.receivers[r].name, describe_rate(rates[r]) + " " + fault});
    return breaches;
}

std::vector<Breach> bottleneck_breaches(const Trees& trees, const Rates& rates,
                                        const Tolerances& tolerances) {
    const auto conditions = max_min_conditions(trees, rates, tolerances);
    std::vector<Breach> breaches;
    for (std::size_t r = 0; r < rates.size(); ++r)
        if (!conditions.receivers[r].bottleneck)
            breaches.push_back({trees.network().receivers[r].name,
                                fmt::format("has no bottleneck at {}: it could have more at no "
                                            "cost to anyone as slow",
                                            describe_rate(rates[r]))});
    return breaches;
}

std::vector<Breach> projection_breaches(const Trees& trees, const Rates& rates,
                                        const Tolerances& tolerances) {
    const auto conditions = max_min_conditions(trees, rates, tolerances);
    std::vector<Breach> breaches;
    for (std::size_t r = 0; r < rates.size(); ++r)
        if (const auto& receiver = conditions.receivers[r]; !receiver.projected)
            breaches.push_back(
                {trees.network().receivers[r].name,
                 fmt::format("has {}, but the rate advertised to it is {}", describe_rate(rates[r]),
                             describe_rate(receiver.projection))});
    return breaches;
}

std::vector<Breach> pseudo_bottleneck_breaches(const Trees& trees, const Layers& layers) {
    const auto found = pseudo_bottlenecks(trees, layers);
    std::vector<Breach> breaches;
    for (std::size_t r = 0; r < layers.size(); ++r)
        if (!found[r])
            breaches.push_back(
                {trees.network().receivers[r].name,
                 fmt::format("has no pseudo-bottleneck: it could take {} layers at the "
                             "cost only of receivers who would stay as fast",
                             layers[r].value + 1)});
    return breaches;
}

std::vector<Breach> breaches_of_maximal_fairness(const Scenario& scenario, Duration time,
                                                 const std::vector<LayerCount>& layers) {
    const Snapshot snapshot(scenario, time);
    const Trees trees(snapshot.network);
    const Layers present = snapshot.select(layers);
    const auto breaches =
        feasibility_breaches(trees, rates_of(snapshot.network, present), {.common = {rounding}});
    return breaches.empty() ? pseudo_bottleneck_breaches(trees, present) : breaches;
}

} // namespace layercast

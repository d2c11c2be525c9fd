#include "tools/planner/plan/plan.hpp"

#include "control/fairness/layer_optima.hpp"
#include "control/fairness/maximally_fair.hpp"
#include "control/fairness/utility_optimum.hpp"

namespace layercast {
namespace {

using namespace fairness;

void set_bottlenecks(Plan& plan, const Bottlenecks& links) {
    for (const std::size_t link : links)
        plan.bottlenecks.push_back(link == none ? std::vector<std::size_t>{} : std::vector{link});
}

void plan_utility(Plan& plan, const Trees& trees) {
    const UtilityOptimum optimum = utility_optimum(trees);
    plan.rates = optimum.rates;
    plan.gap = optimum.gap;
    for (const double price : optimum.prices)
        plan.prices.push_back(price * Rate::mbit(1).bps);
    plan.bottlenecks = optimum.bottlenecks;
}

void plan_utility_layers(Plan& plan, const Trees& trees, Duration time_limit) {
    const LayerLimits limits(trees.network());
    const LayerSearch search = most_useful_layers(trees, utility_optimum(trees).rates, time_limit);
    plan.layers = search.layers;
    plan.proved = search.proved;
    plan.too_coarse = search.too_coarse;
    const LayerFilling filling(trees, plan.layers);
    Bottlenecks obstacles;
    for (std::size_t r = 0; r < plan.layers.size(); ++r)
        obstacles.push_back(plan.layers[r] < limits.most[r] ? filling.obstacle(r) : none);
    set_bottlenecks(plan, obstacles);
}

void plan_max_min(Plan& plan, const Trees& trees) {
    const MaxMin answer = max_min(trees);
    plan.rates = answer.rates;
    plan.precedence = answer.graph;
    plan.conditions = max_min_conditions(trees, plan.rates);
    set_bottlenecks(plan, answer.bottlenecks);
}

void plan_fair_layers(Plan& plan, const Trees& trees, Duration time_limit) {
    if (plan.objective == Objective::lexicographic) {
        const LayerSearch search = lexicographic_layers(trees, time_limit);
        plan.layers = search.layers;
        plan.proved = search.proved;
    } else {
        plan.layers = maximally_fair(trees);
    }
    Bottlenecks links;
    for (const auto& link : pseudo_bottlenecks(trees, plan.layers))
        links.push_back(link.value());
    set_bottlenecks(plan, links);
}

/// The max-min fair rates of `rerouted`'s receivers; empty if their minima do not fit.
Rates rates_on_fixed_routes(const Scenario& scenario, const Snapshot& rerouted) {
    const Snapshot fixed(scenario, rerouted.time);
    const Trees trees(fixed.network);
    if (trees.overloaded_link(minimum_rates(fixed.network)) != none ||
        std::ranges::any_of(fixed.cut_off,
                            [&](std::size_t r) { return scenario.receivers[r].min > Rate{}; }))
        return {};
    const Rates rates = max_min(trees).rates;
    Rates all(scenario.receivers.size());
    for (std::size_t r = 0; r < rates.size(); ++r)
        all[fixed.receivers[r]] = rates[r];
    return rerouted.select(all);
}

void plan_any_route(Plan& plan, const Scenario& scenario, Duration time_limit) {
    const Network& network = plan.snapshot.network;
    const AnyRoute& routing = plan.routing.emplace(any_route_max_min(network));
    plan.rates = routing.rates;
    plan.polytope = throughput_polytope(network, time_limit);
    plan.fixed_route_rates = rates_on_fixed_routes(scenario, plan.snapshot);
    plan.loads.resize(network.links.size());
    for (std::size_t r = 0; r < plan.rates.size(); ++r) {
        const std::size_t set = routing.separator_of[r];
        plan.bottlenecks.push_back(set == none ? std::vector<std::size_t>{}
                                               : routing.links_of(set));
        for (const Route& route : routing.routes[r])
            for (const std::size_t link : route.path)
                plan.loads[link] += route.rate;
    }
}

} // namespace

Plan::Plan(const Scenario& scenario, Duration time, Objective wanted, Duration time_limit)
    : objective(wanted),
      snapshot(scenario, time,
               wanted == Objective::any_route ? Snapshot::Routes::any : Snapshot::Routes::fixed) {
    const Trees trees(snapshot.network);
    switch (objective) {
    case Objective::utility: plan_utility(*this, trees); break;
    case Objective::utility_layers: plan_utility_layers(*this, trees, time_limit); break;
    case Objective::max_min: plan_max_min(*this, trees); break;
    case Objective::maximally_fair:
    case Objective::lexicographic: plan_fair_layers(*this, trees, time_limit); break;
    case Objective::any_route: plan_any_route(*this, scenario, time_limit); break;
    }
    if (!layers.empty())
        rates = rates_of(snapshot.network, layers);
    if (loads.empty())
        loads = trees.loads(rates);
    if (objective == Objective::utility || objective == Objective::utility_layers)
        total_utility = fairness::total_utility(snapshot.network, rates);
}

std::vector<std::size_t> Plan::links_in_use() const {
    std::vector<bool> limiting(loads.size());
    for (const auto& links : bottlenecks)
        for (const std::size_t link : links)
            limiting[link] = true;
    std::vector<std::size_t> links;
    for (std::size_t link = 0; link < loads.size(); ++link)
        if (loads[link] > Rate{} || limiting[link])
            links.push_back(link);
    return links;
}

} // namespace layercast

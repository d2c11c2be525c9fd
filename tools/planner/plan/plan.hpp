#pragma once

#include "control/fairness/any_route.hpp"
#include "control/fairness/max_min.hpp"
#include "control/fairness/max_min_conditions.hpp"
#include "control/model/names.hpp"
#include "tools/common/optimum/snapshot.hpp"

#include <optional>

namespace layercast {

enum class Objective { utility, utility_layers, max_min, maximally_fair, lexicographic, any_route };

constexpr auto names_of(Objective /*tag*/) {
    return std::to_array<std::string_view>(
        {"utility", "utility-layers", "max-min", "maximally-fair", "lexicographic", "any-route"});
}

/// The answer to one objective. Vectors are by the snapshot's receivers or links, and are empty
/// where the objective has no such thing.
struct Plan {
    /// Throws InputError if the objective does not apply, or the minimum rates do not fit.
    Plan(const Scenario& scenario, Duration time, Objective wanted, Duration time_limit);

    Objective objective;
    Snapshot snapshot;
    fairness::Rates rates;
    fairness::Layers layers;
    std::vector<Rate> loads;
    /// By receiver; none for one that has all it can use.
    std::vector<std::vector<std::size_t>> bottlenecks;
    std::optional<bool> proved; ///< by a search that has a time limit
    bool too_coarse = false;    ///< as in LayerSearch

    std::vector<double> prices; ///< utility for each Mbit/s
    std::optional<double> gap;
    std::optional<double> total_utility;

    std::vector<fairness::Precedence> precedence;
    std::optional<fairness::MaxMinConditions> conditions;

    std::optional<fairness::AnyRoute> routing;
    fairness::Rates fixed_route_rates; ///< empty too if the minima fit only on other routes
    fairness::Polytope polytope;

    /// The links that carry something, or hold somebody back.
    std::vector<std::size_t> links_in_use() const;
};

std::string plan_text(const Scenario& scenario, const Plan& plan);
std::string plan_json(const Scenario& scenario, const Plan& plan);

} // namespace layercast

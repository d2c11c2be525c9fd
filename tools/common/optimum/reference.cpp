#include "tools/common/optimum/reference.hpp"

#include "control/fairness/layer_optima.hpp"
#include "control/fairness/max_min.hpp"
#include "control/fairness/utility_optimum.hpp"
#include "tools/common/optimum/snapshot.hpp"

namespace layercast {
namespace {

/// A run asks once for each phase.
constexpr Duration reference_search_time = 2s;

} // namespace

Reference reference_at(const Scenario& scenario, Duration time) {
    const Snapshot snapshot(scenario, time);
    const fairness::Network& network = snapshot.network;
    const fairness::Trees trees(network);
    const bool max_min = std::ranges::all_of(scenario.sessions, [&](const auto& session) {
        return scenario.settings_of(session).controller == Controller::max_min;
    });
    const bool layered = std::ranges::none_of(network.receivers, [&](const auto& receiver) {
        return network.sessions[receiver.session].layers.empty();
    });

    const fairness::Rates most_useful = fairness::utility_optimum(trees).rates;
    const fairness::Rates rates = max_min ? fairness::max_min(trees).rates : most_useful;
    Reference reference{max_min ? "max-min" : "utility",
                        std::vector<Rate>(scenario.receivers.size()),
                        total_utility(network, most_useful), true};
    for (std::size_t r = 0; r < rates.size(); ++r)
        reference.rates[snapshot.receivers[r]] = rates[r];
    if (layered) {
        const auto best = fairness::most_useful_layers(trees, most_useful, reference_search_time);
        reference.best_layers_utility = total_utility(network, rates_of(network, best.layers));
        reference.best_layers_proved = best.proved;
    }
    return reference;
}

} // namespace layercast

#include "control/fairness/network.hpp"

#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast::fairness {

Rates minimum_rates(const Network& network) {
    Rates rates;
    for (const auto& receiver : network.receivers)
        rates.push_back(receiver.min);
    return rates;
}

Rates maximum_rates(const Network& network) {
    Rates rates;
    for (const auto& receiver : network.receivers) {
        const LayerTable& layers = network.sessions[receiver.session].layers;
        rates.push_back(layers.empty() ? receiver.max
                                       : std::clamp(layers.total(), receiver.min, receiver.max));
    }
    return rates;
}

LayerLimits::LayerLimits(const Network& network) {
    for (const auto& receiver : network.receivers) {
        const auto& session = network.sessions[receiver.session];
        if (session.layers.empty())
            throw InputError(fmt::format(
                "session \"{}\" has no layers: give it some, or plan with continuous rates",
                session.name));
        fewest.push_back(session.layers.round_up(receiver.min));
        most.push_back(session.layers.round_down(receiver.max));
        if (fewest.back() > most.back())
            throw InputError(fmt::format(
                "receiver \"{}\": no whole number of layers lies between its min and its max",
                receiver.name));
    }
}

Rates rates_of(const Network& network, const Layers& layers) {
    Rates rates;
    for (std::size_t r = 0; r < layers.size(); ++r)
        rates.push_back(network.layers_of(r).level(layers[r]));
    return rates;
}

double total_utility(const Network& network, const Rates& rates) {
    double total = 0;
    for (std::size_t r = 0; r < rates.size(); ++r)
        total += network.receivers[r].utility.value(rates[r]);
    return total;
}

} // namespace layercast::fairness

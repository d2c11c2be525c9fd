#include "control/fairness/split.hpp"

#include <algorithm>
#include <numeric>

namespace layercast::fairness {

Split::Split(const Audience& audience, std::vector<Rate> rates, FairnessFunction function) {
    std::sort(rates.begin(), rates.end());
    std::vector<Rate> taken;
    for (const Listener listener : audience) {
        taken.push_back(
            std::ranges::max(rates, {}, [&](Rate rate) { return function(listener, rate); }));
        fairness.push_back(function(listener, taken.back()));
    }
    group_rates = taken;
    std::sort(group_rates.begin(), group_rates.end());
    group_rates.erase(std::unique(group_rates.begin(), group_rates.end()), group_rates.end());
    for (const Rate rate : taken)
        group_of.push_back(std::ranges::find(group_rates, rate) - group_rates.begin());
}

std::vector<Rate> Split::layer_rates() const {
    std::vector<Rate> layers(group_rates.size());
    std::adjacent_difference(group_rates.begin(), group_rates.end(), layers.begin());
    return layers;
}

double Split::least_fairness() const {
    return std::ranges::min(fairness);
}

double Split::welfare() const {
    return std::accumulate(fairness.begin(), fairness.end(), 0.0);
}

} // namespace layercast::fairness

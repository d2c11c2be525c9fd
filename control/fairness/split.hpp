// Splitting a session's receivers into groups, each with one rate.
#pragma once

#include "control/fairness/fairness_function.hpp"

#include <vector>

namespace layercast::fairness {

using Audience = std::vector<Listener>;

struct Split {
    /// Gives each receiver the rate that suits it best, and leaves out rates that nobody takes.
    Split(const Audience& audience, std::vector<Rate> rates, FairnessFunction function);

    /// Group j takes layers 0 to j.
    std::vector<Rate> layer_rates() const;
    double least_fairness() const;
    double welfare() const; ///< the sum of the fairness values

    std::vector<Rate> group_rates;     ///< rising
    std::vector<std::size_t> group_of; ///< by receiver
    std::vector<double> fairness;      ///< by receiver
};

/// These use at most `groups` groups. There must be a group and a receiver, and every capacity
/// must be above zero.
///
/// The highest least fairness, then the highest second least, and so on.
Split fairest_split(const Audience& audience, unsigned groups, FairnessFunction function);
/// The highest welfare.
Split best_welfare_split(const Audience& audience, unsigned groups, FairnessFunction function);

} // namespace layercast::fairness

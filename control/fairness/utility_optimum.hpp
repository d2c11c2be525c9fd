#pragma once

#include "control/fairness/trees.hpp"

namespace layercast::fairness {

struct UtilityOptimum {
    Rates rates;
    /// By receiver: the priced links on which it sets its session's rate, the dearest first. There
    /// are none for one that has all it can use.
    std::vector<std::vector<std::size_t>> bottlenecks;
    std::vector<double> prices; ///< by link: the utility that one more bit a second would add
    double gap = 0;             ///< the duality gap: how much utility any other rates could add
};

/// The continuous rates with the most total utility: problem P of Kar, Sarkar and Tassiulas.
/// Throws InputError if the minimum rates do not fit.
UtilityOptimum utility_optimum(const Trees& trees);

} // namespace layercast::fairness

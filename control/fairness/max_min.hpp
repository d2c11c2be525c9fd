// Multirate max-min fairness with minimum and maximum rates, after Ros and Tsai, "A General Theory
// of Constrained Max-Min Rate Allocation for Multicast Networks".
#pragma once

#include "control/fairness/trees.hpp"

#include <span>

namespace layercast::fairness {

/// What one session may take of a link.
struct Demand {
    Rate min;
    Rate max = Rate::unlimited();
};

/// The single-link algorithm (figure 2): the highest rate R at which the demands fit, each taking
/// R held between its min and its max. Unlimited if all their maxima fit. The minima must fit.
Rate single_link_rate(Rate capacity, std::span<const Demand> demands);

/// A bottleneck's place in the constraint precedence graph.
struct Precedence {
    std::size_t link = 0;
    unsigned level = 1;
    /// The links of the level before that must converge before this one can.
    std::vector<std::size_t> after;
};

struct MaxMin {
    Rates rates;
    Bottlenecks bottlenecks;
    std::vector<Precedence> graph; ///< by level
};

/// The CPG algorithm (figure 3). Throws InputError if the minimum rates do not fit.
MaxMin max_min(const Trees& trees);

} // namespace layercast::fairness

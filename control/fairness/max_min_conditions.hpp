// Ros and Tsai's two optimality conditions, for any allocation. A maximum rate acts as one more
// link, of that capacity, at the end of the receiver's path.
#pragma once

#include "control/fairness/trees.hpp"

#include <optional>

namespace layercast::fairness {

/// How far apart two rates may be and still count as equal: the sum of both parts.
struct Tolerance {
    double relative = 1e-7;
    Rate absolute;

    bool at_least(Rate rate, Rate other) const { return rate * (1 + relative) + absolute >= other; }
    bool equal(Rate a, Rate b) const { return at_least(a, b) && at_least(b, a); }
};

/// A tolerance that sessions may widen, each by a rate of its own.
struct Tolerances {
    Tolerance common;
    std::vector<Rate> by_session; ///< may be empty

    Tolerance of_session(std::size_t session) const;
    /// The widest among the sessions that cross it.
    Tolerance of_link(const Trees& trees, std::size_t link) const;
};

struct MaxMinConditions {
    struct Link {
        Rate load;
        bool saturated = false;              ///< definition 15
        bool pseudo_saturated = false;       ///< definition 16
        Rate advertised = Rate::unlimited(); ///< definition 10
    };

    struct Receiver {
        /// Theorem 1: the link that constrains it, or `none` for its maximum. Empty if nothing
        /// does.
        std::optional<std::size_t> bottleneck;
        /// Whether a minimum rate holds it there (definition 13) or the advertised one (12).
        bool held_by_minimum = false;
        /// Theorem 2: the right side of equation 2.9, and whether the rate equals it.
        Rate projection;
        bool projected = false;
    };

    std::vector<Link> links;
    std::vector<Receiver> receivers;
};

/// A feasible allocation is max-min fair exactly if every receiver has a bottleneck, and exactly
/// if every receiver's rate is its projection.
MaxMinConditions max_min_conditions(const Trees& trees, const Rates& rates,
                                    const Tolerances& tolerances = {});

} // namespace layercast::fairness

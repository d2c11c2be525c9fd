// Max-min fairness over all routings of unicast sessions, after Retvari, Biro and Cinkler,
// "Routing-independent Fairness in Capacitated Networks". Each function throws InputError if a
// session has several receivers.
#pragma once

#include "control/fairness/flow_programme.hpp"

namespace layercast::fairness {

struct AnyRoute {
    /// A bottleneck separating edge set (theorem 2): links that every optimal routing fills, and
    /// that part all receivers at or below `rate` from their sources. Each holds the one before.
    struct Separator {
        Rate rate;
        std::vector<std::size_t> added; ///< the links that the one before lacks
    };

    Rates rates;
    std::vector<std::vector<Route>> routes; ///< by receiver
    std::vector<Separator> separators;      ///< by rising rate
    std::vector<std::size_t> separator_of;  ///< by receiver; `none` at its maximum

    std::vector<std::size_t> links_of(std::size_t separator) const;
};

/// Throws InputError, naming the links, if no routing carries the minimum rates.
AnyRoute any_route_max_min(const Network& network);

/// The sum of each receiver's throughput times its factor is at most `bound`.
struct Inequality {
    std::vector<double> factors; ///< the least that is not zero is 1
    Rate bound;
};

struct Polytope {
    std::vector<Inequality> facets; ///< apart from those that say no throughput is negative
    std::string left_out;           ///< why there are none, if there are receivers
};

/// Proposition 2. Minimum and maximum rates play no part. The limit is on processor time.
Polytope throughput_polytope(const Network& network, Duration time_limit);

} // namespace layercast::fairness

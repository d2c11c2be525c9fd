// Networks for the solvers' tests, and the definitions that judge their answers by brute force.
#pragma once

#include "control/fairness/trees.hpp"
#include "control/model/random.hpp"

namespace layercast::test {

struct Member {
    std::size_t session;
    std::vector<std::size_t> path; ///< link numbers from 1, as in the papers
    double min_mbit = 0;
};

/// Every session has 32 layers of 1 Mbit/s.
fairness::Network network_of(const std::vector<double>& capacities_mbit,
                             const std::vector<Member>& members);

struct Shape {
    unsigned links = 5;
    unsigned sessions = 3;
    unsigned receivers = 5;
    unsigned layers = 3;
    bool equal_layers = true;
};

/// Each session has a tree of its own over the links. Some receivers have minima, which fit in
/// whole layers, and some have maxima.
fairness::Network random_network(Random& random, const Shape& shape);

/// Worked out from the paths, without Trees.
bool fits(const fairness::Network& network, const fairness::Rates& rates, double tolerance = 1e-9);
std::vector<fairness::Layers> every_feasible_allocation(const fairness::Network& network);

fairness::Layers counts(const std::vector<unsigned>& values);

} // namespace layercast::test

#pragma once

#include "control/fairness/network.hpp"

namespace layercast::fairness {

/// Linear equations with the shape of a network of springs. Each node is tied to the ground and to
/// its parent, and each link ties the sum of some nodes to the ground.
///
/// The trees are eliminated from the leaves up, without a subtraction, so stiffnesses may differ
/// by any factor. That leaves one dense system with an equation for each link.
class TreeSystem {
public:
    struct Node {
        std::size_t parent = none; ///< which comes earlier
        double stiffness = 0;      ///< to the ground
        double force = 0;
        double edge_stiffness = 0; ///< to the parent
        double edge_force = 0;     ///< pushes the parent up and the node down
    };

    struct Link {
        std::vector<std::size_t> nodes;
        double softness = 0; ///< how far it yields to a tension of 1
        double rest = 0;     ///< the sum of its nodes' moves at which it has no tension
    };

    struct Solution {
        std::vector<double> moves;    ///< by node
        std::vector<double> openings; ///< by node: its parent's move less its own
        std::vector<double> tensions; ///< by link: the force with which it pulls each node down
    };

    static Solution solve(std::vector<Node> nodes, const std::vector<Link>& links);
};

} // namespace layercast::fairness

#pragma once

#include "tools/experiment/lab/local_nodes.hpp"

namespace layercast {

/// A group, and the receivers that the bridges are to bring it to.
struct MulticastTree {
    Address group;
    std::vector<std::size_t> receivers;
};

/// Makes the bridges forward each group along its receivers' paths and nowhere else, as multicast
/// routers would. Left alone, they flood every group to each other.
void install_trees(const Scenario& scenario, const LocalNodes& network,
                   const std::vector<MulticastTree>& trees);

} // namespace layercast

#pragma once

#include "tools/common/scenario/scenario.hpp"

#include <map>

namespace layercast {

/// Where a node of the scenario runs.
struct NodeHost {
    std::string host;                              ///< its name in the inventory
    std::map<std::size_t, std::string> interfaces; ///< by link
};

/// One for each node, from what `ansible-inventory --list` printed. Throws InputError.
std::vector<NodeHost> place_nodes(const Scenario& scenario, const std::string& listing);

} // namespace layercast

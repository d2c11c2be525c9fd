// Which interface leads where, worked out from the nodes' probes.
#pragma once

#include "tools/experiment/testbed/inventory.hpp"

namespace layercast {

/// Gives its `peers` to each end that must take part in a probe: those of a tunnel, and those on a
/// wire or a switch of which some interface is unknown. Says whether there is any.
bool mark_probes(const Scenario& scenario, Inventory& inventory);

struct Wiring {
    std::vector<std::string> found; ///< a line for each wire or switch
    std::vector<std::string> warnings;
    unsigned packet_size = 0; ///< the scenario's, or the largest that every tunnel carries
};

/// Fills in the unknown interfaces from each node's probe. Throws if a link has no wire, or a
/// tunnel carries nothing.
Wiring settle_wiring(const Scenario& scenario, const std::map<std::size_t, ProbeResult>& probes,
                     Inventory& inventory);

} // namespace layercast

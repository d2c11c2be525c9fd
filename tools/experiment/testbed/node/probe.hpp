#pragma once

#include "tools/experiment/testbed/node/machine.hpp"
#include "tools/experiment/testbed/node/node_job.hpp"

namespace layercast {

/// Finds out where this node's wires and tunnels lead, while the other nodes do the same. It
/// broadcasts Ethernet frames that name their sender, on each link that has `peers`, and on every
/// spare interface if a link's own is unknown. It ends when it has heard its peers, at the
/// deadline, or when `interrupt_fd` is readable, and leaves the interfaces as they were.
ProbeResult probe_links(const NodeJob& job, const Machine& machine, Time deadline,
                        int interrupt_fd);

} // namespace layercast

#pragma once

#include "dataplane/core/interface_index.hpp"

namespace layercast {

/// Makes a NIC pass up every multicast frame, or stop. A router joins no groups, so without this
/// the NIC's filter would drop their frames before any program saw them. It is the interface's
/// flag and not a socket's membership, because it must outlive a killed agent.
///
/// Says whether it changed the flag.
bool set_all_multicast(IfIndex interface, bool on);

} // namespace layercast

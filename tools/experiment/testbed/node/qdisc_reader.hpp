#pragma once

#include "tools/experiment/testbed/node/machine.hpp"

namespace layercast {

/// By the interface's index. From netlink, since what `tc -json` prints differs between versions.
std::map<int, Machine::Qdiscs> read_set_qdiscs();

} // namespace layercast

#pragma once

#include "tools/common/scenario/scenario.hpp"

namespace layercast {

/// Throws InputError if the protocol cannot serve the scenario, although `plan` can.
void check_protocol_limits(const Scenario& scenario);

} // namespace layercast

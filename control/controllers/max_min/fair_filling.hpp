#pragma once

#include "control/controllers/bidding/claim.hpp"

namespace layercast {

/// Grants layers by falling priority, minimum rates first. Returns the lowest rate at which it
/// holds a session back, or zero.
Rate fill_fairly(Claims claims, Rate available);

} // namespace layercast

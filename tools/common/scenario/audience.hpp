// Audiences: viewers who arrive, choose channels and leave at random.
#pragma once

#include "tools/common/scenario/name_index.hpp"
#include "tools/common/scenario/routes.hpp"

namespace layercast {

/// The scenario must have its sessions, and its listed receivers their paths.
Scenario::Audience read_audience(const TomlValue& value, const NameIndex& nodes,
                                 const NameIndex& sessions, const Adjacency& adjacency);

/// Replaces the audiences' receivers: one for each visit that begins before `until`. An earlier
/// `until` leaves the other visits as they were. Throws InputError.
void draw_audiences(Scenario& scenario, Duration until);

} // namespace layercast

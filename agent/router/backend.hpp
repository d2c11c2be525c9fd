#pragma once

#include "agent/router/config.hpp"
#include "dataplane/dataplane.hpp"

#include <memory>

namespace layercast {

/// Starts the configured dataplane, and gives up the capabilities that it has no more use for.
/// `present` are the configured interfaces that exist now.
std::unique_ptr<Dataplane> make_dataplane(const Config& config,
                                          const std::vector<IfIndex>& present);

} // namespace layercast

#pragma once

#include "dataplane/dataplane.hpp"

#include <memory>

namespace layercast {

/// Loads the programs. If a killed agent left its own on any of `interfaces`, they go on
/// running, with the tables now shared, until attach() replaces them.
std::unique_ptr<Dataplane> make_ebpf_dataplane(const std::vector<IfIndex>& interfaces);

} // namespace layercast

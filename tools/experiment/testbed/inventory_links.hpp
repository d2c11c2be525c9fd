// A host's variables that describe its links. Each function throws InputError.
#pragma once

#include "tools/experiment/testbed/node/node_job.hpp"

#include <nlohmann/json_fwd.hpp>

namespace layercast {

/// YAML makes a number of a name such as 12.
std::string as_name(const nlohmann::json& value);
/// False if it is missing.
bool is_true(const nlohmann::json& variables, const char* key);

/// From layercast_links. Parallel links to a neighbour take a list, in the scenario's order.
LinkEnd end_toward(const std::string& neighbour, std::size_t nth, const nlohmann::json& variables);
/// From layercast_tunnels.
bool asks_for_tunnel(const std::string& neighbour, const nlohmann::json& variables);
/// To which the other ends of the host's tunnels send.
Address tunnel_address(const std::string& host, const nlohmann::json& variables);

} // namespace layercast

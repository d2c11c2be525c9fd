#pragma once

#include "agent/os/descriptor.hpp"

#include <string>

namespace layercast {

/// Connects to an agent's control socket, and throws with advice if no agent is there.
Descriptor connect_to_agent(const std::string& socket_name);

/// Sends `status`, `links`, `counters` or `reload`, and returns the JSON answer. The connection is
/// then spent.
std::string ask_agent(const Descriptor& connection, const std::string& request);
/// Its two halves, so that many agents can work on their answers at once.
void send_request(const Descriptor& connection, const std::string& request);
std::string await_answer(const Descriptor& connection);

} // namespace layercast

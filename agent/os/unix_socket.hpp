// Stream sockets with a local name. A name that starts with @ is abstract: it belongs to the
// network namespace and vanishes with its socket. Any other is a path.
#pragma once

#include "agent/os/descriptor.hpp"

#include <string>

namespace layercast {

inline constexpr std::size_t max_socket_name = 107;

/// Non-blocking. Empty if a living process has the name; a dead one's file is replaced.
Descriptor listen_on(const std::string& name);
/// Empty, with errno set, if nothing listens there.
Descriptor connect_to(const std::string& name);

} // namespace layercast

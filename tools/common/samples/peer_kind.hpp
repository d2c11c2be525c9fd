// The transports that a user would run in place of layercast. Each is the `engine` of its runs.
#pragma once

#include "control/model/names.hpp"

#include <algorithm>
#include <optional>

namespace layercast {

enum class Peer { tcp_cubic, tcp_bbr, uftp };

constexpr auto names_of(Peer /*tag*/) {
    return std::to_array<std::string_view>({"tcp-cubic", "tcp-bbr", "uftp"});
}

inline std::optional<Peer> peer_named(std::string_view name) {
    constexpr auto names = names_of(Peer{});
    const auto* found = std::find(names.begin(), names.end(), name);
    return found == names.end() ? std::nullopt : std::optional(Peer(found - names.begin()));
}

} // namespace layercast

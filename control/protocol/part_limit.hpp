#pragma once

#include "control/controllers/table.hpp"
#include "control/wire/rate_packet.hpp"

#include <fmt/core.h>

#include <stdexcept>

namespace layercast {

/// With any more, a request might not fit in a rate packet. Round-trip probes travel beside it.
inline std::size_t most_part_bytes(Controller controller) {
    return measures_round_trips(controller) ? 950 : 1079;
}

/// Throws std::logic_error, since the parent would drop the whole packet without a word.
inline void check_part(const Request& request) {
    const auto& controller = request.controller;
    if (controller && request.part.size() > most_part_bytes(*controller))
        throw std::logic_error(
            fmt::format("controller {}: a request's part may have {} bytes, not {}",
                        name_of(*controller), most_part_bytes(*controller), request.part.size()));
}

} // namespace layercast

// What `send` and `recv` print with --json: one object a line.
#pragma once

#include "control/model/units.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <cmath>

namespace layercast {

/// Every line starts with its time, to the millisecond.
inline nlohmann::ordered_json json_line_at(Duration time) {
    return {{"time_s", std::round(to_seconds(time) * 1e3) / 1e3}};
}

inline void print_json_line(const nlohmann::ordered_json& line) {
    fmt::print("{}\n", line.dump());
}

} // namespace layercast

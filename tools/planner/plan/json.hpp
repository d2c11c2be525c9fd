// What the planner's commands share in writing JSON.
#pragma once

#include "control/model/units.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

namespace layercast {

using OrderedJson = nlohmann::ordered_json;

/// To nine digits, which hides the solvers' rounding errors. Infinity becomes null.
inline double tidy(double number) {
    return std::strtod(fmt::format("{:.9g}", number).c_str(), nullptr);
}

inline double tidy(Rate rate) {
    return tidy(rate.bps);
}

/// A file's name need not be UTF-8.
inline std::string json_text(const OrderedJson& json) {
    return json.dump(2, ' ', false, OrderedJson::error_handler_t::replace) + '\n';
}

} // namespace layercast

#pragma once

#include "tools/common/draw/chart.hpp"

namespace layercast {

/// Chooses a unit for panels that hold bit/s.
/// `quantity` labels the upright axis. Each `sharing` panels in turn have one scale.
Chart rate_chart(std::vector<Panel> panels, std::size_t columns, std::size_t sharing,
                 std::string_view quantity);

} // namespace layercast

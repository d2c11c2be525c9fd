#pragma once

#include "tools/common/draw/chart.hpp"
#include "tools/experiment/sweep/grid.hpp"

namespace layercast {

/// Where an axis's values lie along a plot. Numbers, times and rates lie by their size, on a
/// logarithmic scale if they are spread more evenly there. Anything else is evenly spaced.
struct Scale {
    explicit Scale(const Axis& axis);

    bool numeric = false;
    std::string label;              ///< with the unit
    std::vector<double> positions;  ///< by value
    std::vector<std::size_t> order; ///< the values from left to right
    std::vector<Panel::Tick> ticks; ///< none where round numbers serve
    double low = 0;                 ///< the plot's edges
    double high = 1;
};

} // namespace layercast

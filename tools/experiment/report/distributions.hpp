#pragma once

#include "tools/common/draw/chart.hpp"
#include "tools/experiment/report/record.hpp"

namespace layercast {

/// Each whole second of each receiver's stay: its received rate over one kind of optimum. A second
/// in which that optimum is zero is left out.
std::vector<double> rates_over_optimum(const Record& record, std::vector<Rate> Reference::*optimum);

/// Cumulative distributions of rate over optimum, join time and rest time: those that the run has.
Chart distributions_chart(const Record& record);

} // namespace layercast

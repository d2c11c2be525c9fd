#pragma once

#include "tools/experiment/report/output_folder.hpp"
#include "tools/experiment/sweep/sweep.hpp"

namespace layercast {

/// Writes sweep.csv, means.csv, the plots and report.html. Returns what to show in a terminal.
std::string save_sweep(const Sweep& sweep, OutputFolder& folder);

} // namespace layercast

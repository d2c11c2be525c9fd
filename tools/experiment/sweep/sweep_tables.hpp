// A sweep's results as rows: for spreadsheets, for the terminal and for its report.
#pragma once

#include "tools/common/draw/table.hpp"
#include "tools/experiment/sweep/sweep.hpp"

namespace layercast {

/// sweep.csv: a row for each run that has ended.
std::string runs_csv(const Sweep& sweep);
/// means.csv: a row for each cell and figure.
std::string means_csv(const Sweep& sweep);

/// A row for each cell, with `mean ± margin` of the figures that are, or are not, `in_terminal`.
TextTable means_table(const Sweep& sweep, bool in_terminal);

/// Each names its run. Runs that failed, or were warned of, in the same words share a line.
std::vector<std::string> failures_of(const Sweep& sweep);
std::vector<std::string> warnings_of(const Sweep& sweep);

} // namespace layercast

// rates.csv, packets.csv, links.csv and control.csv.
#pragma once

#include "tools/common/samples/run.hpp"

#include <string>

namespace layercast {

KeptFiles sample_files_of(const Run& run);
/// Into a run that has its scenario. Throws InputError.
void read_samples(const std::string& folder, Run& run);

} // namespace layercast

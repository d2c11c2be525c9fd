// rates.csv, packets.csv and links.csv.
#pragma once

#include "tools/common/samples/run.hpp"
#include "tools/experiment/report/output_folder.hpp"

#include <string>

namespace layercast {

void write_samples(const Run& run, OutputFolder& folder);
/// Into a run that has its scenario. Throws InputError.
void read_samples(const std::string& folder, Run& run);

} // namespace layercast

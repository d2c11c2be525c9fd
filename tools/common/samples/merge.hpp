// Turns the logs of several receivers into one run.
#pragma once

#include "tools/common/samples/receiver_log.hpp"

#include <optional>

namespace layercast {

/// For receivers that followed the scenario's schedule from `time_zero`: adds their rows to `run`,
/// in order of time, but for those outside a receiver's stay. Warns of a receiver with no row.
void add_logged_samples(Run& run, const std::vector<LoggedSample>& rows, UnixTime time_zero);

/// For receivers started by hand: each joins and leaves when its rows say, whatever the scenario
/// planned. Without a scenario the run has receivers, but no network.
Run merge_logs(const std::vector<std::string>& paths, std::optional<Scenario> scenario);

} // namespace layercast

// The log of one `layercast recv`, and the merging of several into a run.
#pragma once

#include "agent/os/descriptor.hpp"
#include "tools/run/run.hpp"

#include <optional>
#include <string>
#include <vector>

namespace layercast {

using UnixTime = std::chrono::time_point<std::chrono::system_clock, Duration>;

class ReceiverLog {
public:
    /// Replaces the file. Throws InputError if it cannot be written.
    ReceiverLog(const std::string& path, std::string receiver, UnixTime time_zero);

    /// Writes a row at once. The sample's time counts from time zero; its `receiver` is not used.
    void write(const RateSample& sample);

private:
    std::string path_;
    Descriptor file_;
    std::string receiver_;
    UnixTime time_zero_;
};

struct LoggedSample {
    std::string receiver;
    UnixTime time_zero;
    RateSample sample;
};

/// Ignores a last row that is still being written. Throws InputError, naming the file and line.
std::vector<LoggedSample> read_receiver_log(const std::string& path);

/// For receivers that followed the scenario's schedule from `time_zero`: adds their rows to `run`,
/// in order of time, but for those outside a receiver's stay. Warns of a receiver with no row.
void add_logged_samples(Run& run, const std::vector<LoggedSample>& rows, UnixTime time_zero);

/// For receivers started by hand: each joins and leaves when its rows say, whatever the scenario
/// planned. Without a scenario the run has receivers, but no network.
Run merge_logs(const std::vector<std::string>& paths, std::optional<Scenario> scenario);

} // namespace layercast

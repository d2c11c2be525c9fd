#pragma once

#include "tools/benchmark/dpdk/replay.hpp"

namespace layercast::benchmark {

/// dpdk-testpmd in `mac` mode from a replay to a sink, with the product's burst and cache sizes.
/// It sleeps between runs.
class Testpmd {
public:
    /// Its defaults, or the dataplane's densely packed pool, burst and cache of buffers.
    enum class Tuning { none, like_ours };

    Testpmd(const Replay& replay, Cores cores, Tuning tuning);

    /// Returns the packets a second that it reports for the sink.
    double run();

private:
    void tell(std::string_view commands) const;
    double read_rate();

    Descriptor commands_;
    MemoryFile output_;
    std::size_t output_read_ = 0;
    std::optional<Process> process_;
};

} // namespace layercast::benchmark

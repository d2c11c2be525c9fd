#pragma once

#include "dataplane/dpdk/engine.hpp"
#include "tools/benchmark/dpdk/replay.hpp"
#include "tools/benchmark/workload.hpp"

namespace layercast::benchmark {

/// The DPDK dataplane with one worker, from a replay to a sink for each branch.
class DpdkRouter {
public:
    DpdkRouter(const Workload& workload, const Replay& replay, Cores cores);

    /// What every router here has, but for its ports.
    static dpdk::Settings common_settings();

    /// Throws unless the copies of the first frames are right, byte for byte.
    void verify_output(std::size_t frames);
    /// Returns the copies a second that the sinks counted. Throws if one went unmarked.
    double run();
    /// Returns the frames a second that went into a tap, in the caller's network namespace.
    double run_to_kernel();

private:
    template <typename Count>
    double rate_of(Count count);
    std::uint16_t device(unsigned port) { return engine_.node().ports[port].device.id(); }

    Workload workload_;
    Cores cores_;
    dpdk::Engine engine_;
    std::vector<Port> ports_;
};

} // namespace layercast::benchmark

#pragma once

#include "tools/benchmark/agent/neighbours.hpp"

#include <layercast.hpp>

namespace layercast::benchmark {

/// A real source, and real receivers that join it one after another. Each is timed until its first
/// payload, and then leaves, so the agent has no state for the session when the next one joins.
class Newcomers {
public:
    Newcomers(const NetworkNamespace& above, const NetworkNamespace& below, Controller controller);

    /// To be called every millisecond or so.
    void step();
    /// In seconds and in rising order, with that of a receiver that is still waiting.
    std::vector<double> waits() const;

private:
    const NetworkNamespace& above_;
    const NetworkNamespace& below_;
    host::Source source_;
    std::optional<host::Receiver> receiver_;
    Time joined_ = monotonic_now(); ///< or when the next one will
    std::vector<double> waits_;
};

} // namespace layercast::benchmark

// The ports that the product and the replicator both have: a replay, and a sink for each branch.
#pragma once

#include "dataplane/dpdk/node.hpp"
#include "tools/benchmark/dpdk/replay.hpp"
#include "tools/benchmark/workload.hpp"

namespace layercast::benchmark {

/// What every node here has, but for its ports.
dpdk::Settings common_settings();
dpdk::Settings settings_for(const Workload& workload, const Replay& replay);

/// Calls `poll` until each sink has had `count` frames, and returns them by branch. Throws if they
/// do not come.
std::vector<std::vector<frames::Frame>> record_output(dpdk::Node& node, std::size_t count,
                                                      const std::function<void()>& poll);
/// Running totals.
std::uint64_t frames_received(dpdk::Node& node);
std::uint64_t copies_sent(dpdk::Node& node);
/// How fast a running total grows, a second, over one run.
double rate_of(const std::function<std::uint64_t()>& total);

} // namespace layercast::benchmark

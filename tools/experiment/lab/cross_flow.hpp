#pragma once

#include "tools/experiment/lab/local_nodes.hpp"

#include <thread>

namespace layercast {

/// A scenario's `udp` or `tcp` event: unicast that runs on a thread until this is destroyed. UDP
/// keeps its rate whatever is lost. TCP is the kernel's, with its default congestion control.
class CrossFlow {
public:
    /// Runs the ends that are on these nodes.
    CrossFlow(const Scenario& scenario, std::size_t event, const LocalNodes& local_nodes);

private:
    Descriptor sink_;
    Descriptor sender_;
    std::jthread thread_;
};

} // namespace layercast

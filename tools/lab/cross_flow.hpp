#pragma once

#include "tools/lab/network.hpp"

#include <thread>

namespace layercast {

/// A scenario's `udp` or `tcp` event: unicast that runs on a thread until this is destroyed. UDP
/// keeps its rate whatever is lost. TCP is the kernel's, with its default congestion control.
class CrossFlow {
public:
    CrossFlow(const Scenario& scenario, std::size_t event, const LabNetwork& network);

private:
    Descriptor sink_;
    Descriptor sender_;
    std::jthread thread_;
};

} // namespace layercast

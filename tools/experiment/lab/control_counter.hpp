#pragma once

#include "agent/os/descriptor.hpp"
#include "tools/common/samples/run.hpp"
#include "tools/experiment/lab/local_nodes.hpp"

namespace layercast {

/// Counts the announcements and rate packets that reach the local nodes, whoever sent them and by
/// whichever dataplane. The kernel filters out all other frames.
class ControlCounter {
public:
    ControlCounter(const Scenario& scenario, const LocalNodes& nodes);
    ControlCounter(const ControlCounter&) = delete;
    ControlCounter& operator=(const ControlCounter&) = delete;
    ~ControlCounter();

    /// Takes the frames that have come. Call it every interval, or the sockets overflow.
    void read();
    std::vector<ControlTraffic> totals() const;

private:
    struct Tap {
        Descriptor socket;
        ControlTraffic traffic;
    };

    bool ipv6_;
    std::vector<Tap> taps_;
};

} // namespace layercast

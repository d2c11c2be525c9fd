// The traffic and tables with which every dataplane is measured.
#pragma once

#include "dataplane/dataplane.hpp"
#include "tools/common/frames/frame.hpp"

namespace layercast::benchmark {

/// Every session is copied to `fan_out` branches, whose links are congested forwarding links: they
/// meter every copy, may shed it, and add to a penalty. The junction writes the grants. `ports` are
/// the parent's and then the branches'.
struct Workload {
    unsigned fan_out = 1;
    unsigned sessions = 1;
    unsigned frame_size = 64;
    bool ipv6 = false;
    unsigned layers = 1; ///< that the frames take in turn, from layer 1 if there is only one

    /// To be sent round and round: the sessions in a scattered order, and the controllers in turn.
    std::vector<frames::Frame> frames() const;
    /// Writes the routes and the links' signals, and renews the lease. The signals lapse unless
    /// keep_alive() is called every 0.1 s or so.
    void install(Dataplane& dataplane, std::span<const Port> ports) const;
    static void keep_alive(Dataplane& dataplane);

    /// A congested link of this capacity, which starts to shed within a benchmark's short run.
    static lc_link_signal shedding_link(double bps);

    /// What `frames()[index]` must have become on `branch`, counted from 0.
    frames::Frame copy_of(std::size_t index, unsigned branch, const Port& port) const;
    /// Throws unless `frame` is byte for byte one of those copies.
    void verify(const frames::Frame& frame, unsigned branch, const Port& port) const;
    /// Throws unless the meter counted a mark on the third of the copies that carry a penalty, and
    /// no drop.
    static void verify(const lc_meter& meter);
    /// Throws unless the meter counted copies that were shed, and no other drop.
    static void verify_shedding(const lc_meter& meter);
};

} // namespace layercast::benchmark

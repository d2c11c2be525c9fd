#pragma once

#include "dataplane/dataplane.hpp"
#include "tools/common/frames/frame.hpp"
#include "tools/experiment/lab/network_namespace.hpp"

namespace layercast::benchmark {

/// A router's namespace, joined by veth pairs to one in which frames are sent and counted. The
/// sender's thread carries each frame all the way, so a rate is that of one processor.
class BenchNetwork {
public:
    /// Is given the branch, counted from 0, and a frame that came out there.
    using Check = std::function<void(unsigned, const frames::Frame&)>;

    /// Both ends of pair N are named portN. Frames go in on port 0.
    explicit BenchNetwork(unsigned branches);

    const NetworkNamespace& router() const { return router_; }
    const NetworkNamespace& outside() const { return outside_; }
    /// The router's.
    const std::vector<Port>& ports() const { return ports_; }

    /// Puts a tbf of this rate on every branch. It must be slower than the sender.
    void shape(double bps);

    /// Sends `frames` round and round, calling `between_batches` often. Throws unless `fan_out`
    /// copies of each arrive, or with a shaper unless that was kept busy. It then counts the copies
    /// that were offered.
    double copies_a_second(const std::vector<frames::Frame>& frames, unsigned fan_out,
                           const std::function<void()>& between_batches) const;
    /// Sends one batch more, and has each copy checked.
    void sample(const std::vector<frames::Frame>& frames, unsigned fan_out,
                const Check& check) const;

private:
    std::uint64_t arrivals() const;

    NetworkNamespace router_;
    NetworkNamespace outside_;
    std::vector<Port> ports_;
    Descriptor sender_;
    std::optional<double> shaped_bps_;
};

} // namespace layercast::benchmark

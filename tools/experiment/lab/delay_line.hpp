#pragma once

#include "tools/experiment/lab/network_namespace.hpp"

namespace layercast {

/// Two interfaces joined by a wire that delays each way: netem where the kernel has it, and
/// otherwise vde's wirefilter. It is apart from the nodes, whose own queues stay plain tbf.
class DelayLine {
public:
    /// The ends appear as `name` in the two namespaces.
    DelayLine(Duration delay, const std::string& name, unsigned mtu, const NetworkNamespace& one,
              const NetworkNamespace& other);

private:
    bool make_with_netem(Duration delay, unsigned mtu);
    void make_with_wirefilter(Duration delay, unsigned mtu);

    NetworkNamespace wire_;
    Descriptor filter_input_; ///< wirefilter ends when its input does
    std::optional<Process> filter_;
};

} // namespace layercast

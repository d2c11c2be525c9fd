#pragma once

#include "dataplane/dpdk/node.hpp"
#include "tools/benchmark/dpdk/replay.hpp"
#include "tools/benchmark/workload.hpp"

namespace layercast::benchmark {

/// Multicast forwarding with no control at all, by the method of DPDK's ipv4_multicast example:
/// one look-up of the group, and then for each copy a new Ethernet header, chained to the payload
/// that all copies share. It checks nothing, and leaves the IP header as it is.
///
/// It has the product's devices, pool and burst size. Unlike the example, it takes its headers from
/// the pool a burst at a time, sets the payload's reference count once, and keeps its groups in a
/// plain array.
class Replicator {
public:
    Replicator(const Workload& workload, const Replay& replay, Cores cores);

    /// Throws unless each branch gets each of the first frames, with the branch's own address.
    void verify_output(std::size_t frames);
    /// Returns the copies a second that the sinks counted.
    double run();

private:
    struct Group {
        lc_be32 address = 0;
        std::uint32_t branches = 0; ///< a bit for each
    };
    struct Branch {
        std::uint16_t device = 0;
        frames::Mac address{};
        std::uint16_t count = 0;
        std::array<rte_mbuf*, dpdk::burst_size> copies{};
    };

    Group& place_of(lc_be32 group);
    void poll();

    Workload workload_;
    Cores cores_;
    dpdk::Node node_;
    std::vector<Group> groups_;
    std::vector<Branch> branches_;
    std::vector<rte_mbuf*> headers_; ///< for a whole burst's copies
};

} // namespace layercast::benchmark

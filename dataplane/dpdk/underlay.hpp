#pragma once

#include "dataplane/dpdk/module.hpp"
#include "dataplane/dpdk/system.hpp"

namespace layercast::dpdk {

/// The kernel's interface under an af_packet or af_xdp port. It does what those drivers leave
/// undone.
class Underlay {
public:
    /// Makes it promiscuous for as long as this lives, however the process ends.
    explicit Underlay(IfIndex index);

    IfIndex index() const { return index_; }
    int socket() const { return promiscuity_.get(); }
    std::string name() const;
    bool is_up() const;
    unsigned mtu() const;
    /// 1 if its driver does not tell.
    unsigned receive_queues() const;

private:
    IfIndex index_;
    OwnedFd promiscuity_;
};

/// The frames that an af_packet socket had no room for since the last call; 0 for any other kind.
unsigned take_ring_drops(int socket);

} // namespace layercast::dpdk

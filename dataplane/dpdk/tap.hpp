#pragma once

#include "dataplane/dpdk/buffers.hpp"
#include "dataplane/dpdk/system.hpp"

namespace layercast::dpdk {

/// The interface that stands for a port in the kernel. One that was made beforehand, with
/// `ip tuntap`, keeps its addresses and routes when the agent ends; any other goes with it.
class Tap {
public:
    Tap(const std::string& name, const std::array<std::uint8_t, 6>& address, unsigned mtu);

    int fd() const { return fd_.get(); }
    /// False once somebody has deleted the interface.
    bool exists() const;
    void set_carrier(bool on) const;

    void write(const rte_mbuf& frame) const;
    /// Fills an empty buffer with a frame that the kernel sends, if there is one.
    bool read(rte_mbuf& buffer) const;
    /// Drops that frame instead.
    bool skip() const;

private:
    OwnedFd fd_;
};

} // namespace layercast::dpdk

#pragma once

#include "agent/os/kernel_tables.hpp"
#include "agent/os/udp_socket.hpp"

#include <list>

namespace layercast {

/// Keeps the node in one group on every interface, however many it has.
class Memberships {
public:
    explicit Memberships(const Address& group) : group_(group) {}

    /// A join that fails is tried again at the next call.
    void follow(const std::vector<KernelInterface>& interfaces);

private:
    /// A socket may hold only 20, by default.
    struct Holder {
        UdpSocket socket;
        std::vector<IfIndex> interfaces;
    };

    void join(IfIndex interface);

    Address group_;
    std::list<Holder> holders_;
};

} // namespace layercast

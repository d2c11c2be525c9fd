// The kernel's table of neighbours: which link-layer address each address on a link has.
#pragma once

#include "agent/os/kernel_tables.hpp"
#include "control/wire/rate_packet.hpp"

namespace layercast {

class Neighbours {
public:
    enum class State {
        absent,
        resolving, ///< the kernel is asking, with ARP or neighbour discovery
        failed,    ///< it asked, and nobody answered
        stale,     ///< somebody answered once
        confirmed,
        fixed, ///< the entry was written by hand or by a daemon, and is never asked about
    };
    struct Entry {
        State state = State::absent;
        std::optional<LinkAddress> link_address;
    };

    Entry find(IfIndex interface, const Address& address);
    /// Has the kernel ask for the address. Not for a fixed entry, which that would undo.
    void resolve(IfIndex interface, const Address& address);
    /// Whether this node is set to answer for the address, as a proxy. In IPv4 it then does so only
    /// if its route to the address leaves by another interface.
    bool is_proxy_for(IfIndex interface, const Address& address);

private:
    bool has_proxy_setting(unsigned char family, std::int32_t interface);

    Netlink queries_;
};

} // namespace layercast

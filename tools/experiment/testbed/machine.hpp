#pragma once

#include "tools/experiment/lab/addressing.hpp"
#include "tools/experiment/testbed/node_job.hpp"

#include <set>

namespace layercast {

/// A testbed node's network as it is before a run.
struct Machine {
    struct Interface {
        bool up = false;
        unsigned mtu = 0;
        std::string master; ///< the bridge or bond that it belongs to
        std::string lower;  ///< what it is a VLAN or the like of
        std::vector<Address> addresses;
        std::string qdisc; ///< one that somebody set
        /// Lines for `ip` that bring back its IPv6 addresses and its routes after a link failure.
        std::string lost_when_down;
    };

    std::map<std::string, Interface> interfaces;
    /// Those with a default route, or that carry the SSH connection, and all that they rest on.
    std::set<std::string> management;
    std::vector<Address> ssh_ends;

    /// `ssh_connection` is as sshd gives it, or empty.
    static Machine read(const std::string& ssh_connection);

    /// Throws InputError unless the part can be played, and undone, with no harm to management.
    void check(const NodeJob& part, const Addressing& addressing, unsigned mtu) const;
};

} // namespace layercast

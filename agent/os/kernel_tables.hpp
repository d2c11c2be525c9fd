// The kernel's interfaces, addresses and routes, in the namespace where the object was made.
#pragma once

#include "control/protocol/outbox.hpp"
#include "dataplane/dataplane.hpp"
#include "dataplane/netlink/netlink.hpp"

#include <set>

namespace layercast {

struct KernelInterface {
    Port port;
    bool up = false; ///< and with carrier
    bool loopback = false;
    bool ethernet = false;
    bool bridge_port = false;
};

class KernelTables {
public:
    KernelTables();

    /// Readable when something may have changed. Then call refresh().
    int fd() const { return changes_.fd(); }
    /// Reads the tables again if they changed, and says whether they did.
    bool refresh();

    const std::vector<KernelInterface>& interfaces() const { return interfaces_; }
    std::string name_of(IfIndex index) const;
    /// Whether `address`, as seen from the link of `interface`, is this node.
    bool is_own(const Address& address, IfIndex interface) const;
    /// The next hop of the unicast route to `source`.
    std::optional<Parent> parent_toward(const Address& source);

private:
    void read();
    IfIndex interface_for_own_source(bool ipv6, IfIndex loopback) const;

    Netlink changes_;
    Netlink queries_;
    std::vector<KernelInterface> interfaces_;
    /// Each with its interface if it is link-local, and otherwise with none.
    std::set<std::pair<Address, IfIndex>> addresses_;
};

} // namespace layercast

// The kernel's interfaces and addresses, in the namespace where the object was made.
#pragma once

#include "agent/os/interface_table.hpp"
#include "control/model/address.hpp"

#include <set>

namespace layercast {

struct KernelAddress {
    Address address;
    IfIndex interface = IfIndex::none;
    /// An interface can have one IPv4 address several times, with other peers or prefix lengths.
    std::pair<Address, unsigned> subnet;

    auto operator<=>(const KernelAddress&) const = default;
};

/// From 4 or 16 bytes.
std::optional<Address> address_in(std::span<const std::uint8_t> octets);
unsigned char family_of(const Address& address);

class KernelTables : public InterfaceTable {
public:
    struct Changes {
        bool unknown = false; ///< notifications were lost, so anything may have changed
        bool addresses = false;
        std::set<IfIndex> interfaces; ///< with the masters that they joined or left

        explicit operator bool() const { return unknown || addresses || !interfaces.empty(); }
    };

    KernelTables();

    /// Readable when something may have changed. Then call refresh().
    int fd() const { return changes_.fd(); }
    /// Applies the kernel's notifications. It reads the whole tables only if some were lost.
    Changes refresh();

    /// The interfaces that have `address`. An IPv6 link-local one counts only on the LAN of `near`.
    std::vector<IfIndex> holders_of(const Address& address, IfIndex near) const;
    bool is_own(const Address& address, IfIndex near) const {
        return !holders_of(address, near).empty();
    }
    const std::set<KernelAddress>& addresses() const { return addresses_; }

private:
    void read();
    bool read_addresses();
    void take_link(bool present, const ifinfomsg& link, const NetlinkAttributes& about,
                   Changes& changes);

    Netlink changes_;
    Netlink queries_;
    std::set<KernelAddress> addresses_;
    bool in_doubt_ = false; ///< a change interrupted the last reading
};

} // namespace layercast

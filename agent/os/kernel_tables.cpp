#include "agent/os/kernel_tables.hpp"

namespace layercast {
namespace {

std::optional<KernelAddress> entry_in(const ifaddrmsg& item, const NetlinkAttributes& about) {
    // On a point-to-point link, IFA_ADDRESS is the peer's.
    const auto peer = address_in(about.bytes(IFA_ADDRESS));
    const auto local = address_in(about.bytes(IFA_LOCAL));
    if (!local && !peer)
        return std::nullopt;
    KernelAddress entry{local ? *local : *peer, IfIndex{item.ifa_index}};
    if (peer && !peer->is_ipv6())
        entry.subnet = {*peer, item.ifa_prefixlen};
    return entry;
}

} // namespace

std::optional<Address> address_in(std::span<const std::uint8_t> octets) {
    if (octets.size() != 4 && octets.size() != 16)
        return std::nullopt;
    return Address::from_octets(octets);
}

unsigned char family_of(const Address& address) {
    return address.is_ipv6() ? AF_INET6 : AF_INET;
}

KernelTables::KernelTables() : changes_(RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR) {
    // There is nothing yet to stand in for what an interrupted dump skips.
    for (int attempt = 0; attempt == 0 || (in_doubt_ && attempt < 10); ++attempt)
        read();
}

KernelTables::Changes KernelTables::refresh() {
    Changes changes;
    const bool complete = changes_.drain([&](const nlmsghdr& message) {
        const auto type = message.nlmsg_type;
        if (type == RTM_NEWLINK || type == RTM_DELLINK)
            Netlink::visit<ifinfomsg>(message, [&](const auto& link, const auto& about) {
                take_link(type == RTM_NEWLINK, link, about, changes);
            });
        if (type == RTM_NEWADDR || type == RTM_DELADDR)
            Netlink::visit<ifaddrmsg>(message, [&](const auto& item, const auto& about) {
                changes.addresses = true;
                const auto entry = entry_in(item, about);
                if (entry && type == RTM_NEWADDR)
                    addresses_.insert(*entry);
                else if (entry)
                    addresses_.erase(*entry);
            });
    });
    changes.unknown = !complete || in_doubt_;
    if (changes.unknown)
        read();
    return changes;
}

void KernelTables::take_link(bool present, const ifinfomsg& link, const NetlinkAttributes& about,
                             Changes& changes) {
    // A bridge tells of its ports under its own family, and "deletes" those that leave it.
    if (link.ifi_family != AF_UNSPEC || about.bytes(IFLA_MTU).empty())
        return;
    KernelInterface interface = interface_in(link, about);
    changes.interfaces.insert({interface.port.index, interface.master});
    if (const auto* before = find(interface.port.index))
        changes.interfaces.insert(before->master);
    changes.interfaces.erase(IfIndex::none);
    if (present)
        put(std::move(interface));
    else
        remove(interface.port.index);
}

/// A dump that a change interrupts may skip entries, so it removes none. The notification of that
/// change then brings another reading.
void KernelTables::read() {
    std::set<IfIndex> unseen;
    for (const KernelInterface& interface : interfaces())
        unseen.insert(interface.port.index);
    const bool whole =
        queries_.dump(RTM_GETLINK, ifinfomsg{}, [&](const auto& link, const auto& about) {
            put(interface_in(link, about));
            unseen.erase(IfIndex(link.ifi_index));
        });
    if (whole)
        for (const IfIndex index : unseen)
            remove(index);
    in_doubt_ = !read_addresses() || !whole;
}

bool KernelTables::read_addresses() {
    decltype(addresses_) found;
    const bool whole =
        queries_.dump(RTM_GETADDR, ifaddrmsg{}, [&](const auto& item, const auto& about) {
            if (const auto entry = entry_in(item, about))
                found.insert(*entry);
        });
    if (!whole)
        found.merge(addresses_);
    addresses_ = std::move(found);
    return whole;
}

std::vector<IfIndex> KernelTables::holders_of(const Address& address, IfIndex near) const {
    std::vector<IfIndex> holders;
    for (auto entry = addresses_.lower_bound({address, IfIndex::none});
         entry != addresses_.end() && entry->address == address; ++entry)
        if (!address.is_link_local() || on_one_lan(entry->interface, near))
            holders.push_back(entry->interface);
    return holders;
}

} // namespace layercast

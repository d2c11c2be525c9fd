#include "agent/os/kernel_tables.hpp"

#include <linux/rtnetlink.h>
#include <net/if.h>
#include <net/if_arp.h>

namespace layercast {
namespace {

constexpr unsigned group_bit(rtnetlink_groups group) {
    return 1U << (group - 1);
}

/// A rule or a next hop can change the way to a source with no word about any route.
constexpr unsigned watched_groups =
    RTMGRP_LINK | RTMGRP_IPV4_IFADDR | RTMGRP_IPV6_IFADDR | RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE |
    group_bit(RTNLGRP_IPV4_RULE) | group_bit(RTNLGRP_IPV6_RULE) | group_bit(RTNLGRP_NEXTHOP);

std::optional<Address> address_in(ByteView octets) {
    if (octets.size() != 4 && octets.size() != 16)
        return std::nullopt;
    return Address::from_octets(octets);
}

KernelInterface interface_in(const ifinfomsg& link, const NetlinkAttributes& about) {
    return {.port = {IfIndex(link.ifi_index), std::string(about.text(IFLA_IFNAME)),
                     about.value<decltype(Port::address)>(IFLA_ADDRESS),
                     about.value<std::uint32_t>(IFLA_MTU)},
            .up = (link.ifi_flags & IFF_RUNNING) != 0,
            .loopback = (link.ifi_flags & IFF_LOOPBACK) != 0,
            .ethernet = link.ifi_type == ARPHRD_ETHER,
            .bridge_port = about.nested(IFLA_LINKINFO).text(IFLA_INFO_SLAVE_KIND) == "bridge"};
}

} // namespace

KernelTables::KernelTables() : changes_(watched_groups) {
    read();
}

bool KernelTables::refresh() {
    const bool changed = changes_.drain();
    if (changed)
        read();
    return changed;
}

void KernelTables::read() {
    interfaces_.clear();
    queries_.dump(RTM_GETLINK, ifinfomsg{}, [&](const auto& link, const NetlinkAttributes& about) {
        interfaces_.push_back(interface_in(link, about));
    });
    addresses_.clear();
    queries_.dump(RTM_GETADDR, ifaddrmsg{}, [&](const auto& item, const NetlinkAttributes& about) {
        // On a point-to-point link, IFA_ADDRESS is the peer's.
        const auto local = about.bytes(IFA_LOCAL);
        if (const auto address = address_in(local.empty() ? about.bytes(IFA_ADDRESS) : local))
            addresses_.emplace(*address, IfIndex(address->is_link_local() ? item.ifa_index : 0));
    });
}

std::string KernelTables::name_of(IfIndex index) const {
    for (const auto& interface : interfaces_)
        if (interface.port.index == index)
            return interface.port.name;
    return "interface " + std::to_string(raw(index));
}

bool KernelTables::is_own(const Address& address, IfIndex interface) const {
    return addresses_.contains({address, address.is_link_local() ? interface : IfIndex::none});
}

std::optional<Parent> KernelTables::parent_toward(const Address& source) {
    const rtmsg request{.rtm_family =
                            static_cast<unsigned char>(source.is_ipv6() ? AF_INET6 : AF_INET),
                        .rtm_dst_len = static_cast<unsigned char>(8 * source.octets().size())};
    std::optional<Parent> parent;
    const auto take = [&](const rtmsg& route, const NetlinkAttributes& about) {
        const IfIndex interface { about.value<std::uint32_t>(RTA_OIF) };
        // RTA_VIA is a next hop of the other family (RFC 8950), after the family's number.
        const auto via = about.bytes(RTA_VIA);
        const auto gateway =
            address_in(via.empty() ? about.bytes(RTA_GATEWAY) : via.subspan(sizeof(sa_family_t)));
        if (route.rtm_type == RTN_LOCAL)
            parent = {interface_for_own_source(source.is_ipv6(), interface), source, true};
        else if (route.rtm_type == RTN_UNICAST)
            parent = {interface, gateway.value_or(source)};
    };
    queries_.get(RTM_GETROUTE, request, {RTA_DST, source.octets()}, take);
    return parent;
}

/// Where a receiver meets a source on its own node. The loopback carries no IPv6 multicast, so
/// there they use the kernel's local copies on some other interface.
IfIndex KernelTables::interface_for_own_source(bool ipv6, IfIndex loopback) const {
    if (!ipv6)
        return loopback;
    for (const auto& [address, interface] : addresses_)
        for (const KernelInterface& link : interfaces_)
            if (link.port.index == interface && link.up)
                return interface;
    return loopback;
}

} // namespace layercast

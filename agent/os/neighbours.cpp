#include "agent/os/neighbours.hpp"

#include "agent/os/udp_socket.hpp"

#include <linux/neighbour.h>
#include <linux/netconf.h>

namespace layercast {
namespace {

constexpr std::uint16_t discard_port = 9;

ndmsg about_neighbour(IfIndex interface, const Address& address, std::uint8_t flags = 0) {
    return {.ndm_family = family_of(address),
            .ndm_ifindex = static_cast<int>(raw(interface)),
            .ndm_flags = flags};
}

Neighbours::State state_in(const ndmsg& entry) {
    using enum Neighbours::State;
    if ((entry.ndm_state & (NUD_PERMANENT | NUD_NOARP)) != 0)
        return fixed;
    if ((entry.ndm_state & (NUD_REACHABLE | NUD_DELAY | NUD_PROBE)) != 0)
        return confirmed;
    switch (entry.ndm_state) {
    case NUD_INCOMPLETE: return resolving;
    case NUD_FAILED: return failed;
    case NUD_STALE: return stale;
    default: return absent;
    }
}

} // namespace

Neighbours::Entry Neighbours::find(IfIndex interface, const Address& address) {
    Entry found;
    queries_.get(RTM_GETNEIGH, about_neighbour(interface, address), {NDA_DST, address.octets()},
                 [&](const ndmsg& entry, const NetlinkAttributes& about) {
                     found.state = state_in(entry);
                     if (about.bytes(NDA_LLADDR).size() == sizeof(LinkAddress))
                         found.link_address = about.value<LinkAddress>(NDA_LLADDR);
                 });
    return found;
}

void Neighbours::resolve(IfIndex interface, const Address& address) {
    if (queries_.request(RTM_NEWNEIGH, NLM_F_CREATE, about_neighbour(interface, address, NTF_USE),
                         {{NDA_DST, address.octets()}}, [](const auto&, const auto&) {}) != EPERM)
        return;
    // A source has no privilege, but any packet for the address makes the kernel ask.
    try {
        UdpSocket(address.is_ipv6()).send_to_neighbour(interface, address, discard_port);
    } catch (const std::system_error&) {
        // Out of descriptors. The entry stays absent, and so is asked for again.
    }
}

bool Neighbours::is_proxy_for(IfIndex interface, const Address& address) {
    const bool listed =
        queries_.get(RTM_GETNEIGH, about_neighbour(interface, address, NTF_PROXY),
                     {NDA_DST, address.octets()}, [](const auto&, const auto&) {}) == 0;
    const bool enabled =
        has_proxy_setting(family_of(address), static_cast<std::int32_t>(raw(interface))) ||
        has_proxy_setting(family_of(address), NETCONFA_IFINDEX_ALL);
    // proxy_arp covers every address, and proxy_ndp only those listed.
    return address.is_ipv6() ? listed && enabled : listed || enabled;
}

bool Neighbours::has_proxy_setting(unsigned char family, std::int32_t interface) {
    bool enabled = false;
    queries_.get(RTM_GETNETCONF, netconfmsg{family},
                 Netlink::attribute(NETCONFA_IFINDEX, interface),
                 [&](const netconfmsg&, const NetlinkAttributes& about) {
                     enabled = about.value<std::int32_t>(NETCONFA_PROXY_NEIGH) != 0;
                 });
    return enabled;
}

} // namespace layercast

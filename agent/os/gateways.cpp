#include "agent/os/gateways.hpp"

namespace layercast {
namespace {

/// Another Linux node that is a proxy for the gateway may wait 0.8 s before it answers.
constexpr Duration time_to_answer = 900ms;
constexpr Duration look_interval = 1s;
constexpr Duration undecided_look_interval = 40ms;
/// These bound what made-up gateways cost: memory, queries, and entries in the kernel's table.
constexpr std::size_t most_inquiries = 4096;
constexpr Duration inquiry_lifetime = 10s;
constexpr unsigned looks_per_second = 2000;
constexpr unsigned questions_per_second = 20;

} // namespace

Gateways::Whose Gateways::whose(Time now, IfIndex received_on, const RatePacket& packet) {
    const auto* link = kernel_.find(received_on);
    if (link && link->point_to_point)
        return Whose::ours;
    const auto ours_if = [](bool holds) { return holds ? Whose::ours : Whose::anothers; };
    if (packet.parent_link_address) {
        const auto receives = [&](const KernelInterface& own) {
            return own.port.address == *packet.parent_link_address && own.up &&
                   (kernel_.on_one_lan(own.port.index, received_on) || own.master == received_on);
        };
        return ours_if(
            (link && receives(*link)) ||
            std::any_of(kernel_.interfaces().begin(), kernel_.interfaces().end(), receives));
    }
    const auto holders = kernel_.holders_of(packet.parent, received_on);
    if (holders.empty())
        return inquire(now, received_on, packet.parent);
    // A VRRP backup may keep the address, on a macvlan that is down.
    return ours_if(std::any_of(holders.begin(), holders.end(), [&](IfIndex index) {
        const auto* holder = kernel_.find(index);
        return index == received_on || !holder || holder->up || !holder->shares_lan();
    }));
}

Gateways::Whose Gateways::inquire(Time now, IfIndex interface, const Address& gateway) {
    if (now >= next_pruning_) {
        next_pruning_ = now + inquiry_lifetime;
        std::erase_if(inquiries_, [&](const auto& entry) {
            return entry.second.next_look + inquiry_lifetime < now;
        });
    }
    if (inquiries_.size() >= most_inquiries && !inquiries_.contains({interface, gateway}))
        return Whose::undecided;
    Inquiry& inquiry = inquiries_[{interface, gateway}];
    if (now >= inquiry.next_look && looks_.spend(now, looks_per_second)) {
        inquiry.whose = look(now, interface, gateway, inquiry);
        inquiry.next_look =
            now + (inquiry.whose == Whose::undecided ? undecided_look_interval : look_interval);
    }
    return inquiry.whose;
}

/// A released child does not tell where its static neighbour entry points. If no other node on the
/// link answers for its gateway, this one is taken to be meant.
Gateways::Whose Gateways::look(Time now, IfIndex interface, const Address& gateway,
                               Inquiry& inquiry) {
    const Routes::Route route = routes_.route_to(gateway);
    if (route.type == RTN_LOCAL || route.type == RTN_ANYCAST)
        return Whose::ours;
    if (gateway.is_multicast() || route.type == RTN_BROADCAST)
        return Whose::anothers;
    const bool elsewhere = route.type == RTN_UNICAST && route.next_hop.interface != interface;
    if ((elsewhere || gateway.is_ipv6()) && neighbours_.is_proxy_for(interface, gateway))
        return Whose::ours;

    using enum Neighbours::State;
    auto state = neighbours_.find(interface, gateway).state;
    // With unnumbered BGP, each end of a link has an entry for 169.254.0.1 that means the other.
    if (state == fixed)
        return gateway.is_link_local() || route.next_hop == Parent{interface, gateway}
                   ? Whose::anothers
                   : Whose::ours;
    if (state != resolving && state != confirmed && questions_.spend(now, questions_per_second)) {
        neighbours_.resolve(interface, gateway);
        state = neighbours_.find(interface, gateway).state;
    }
    if (state == confirmed || state == stale) {
        inquiry.unanswered_since = never;
        return Whose::anothers;
    }
    if (state == resolving)
        inquiry.unanswered_since = std::min(inquiry.unanswered_since, now);
    return inquiry.unanswered_since <= now - time_to_answer ? Whose::ours : Whose::undecided;
}

} // namespace layercast

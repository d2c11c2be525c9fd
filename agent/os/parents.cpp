#include "agent/os/parents.hpp"

namespace layercast {
namespace {

/// Beyond this many, a source with no route is not remembered.
constexpr std::size_t most_remembered = 4096;
/// The kernel tells of a link that goes down before it removes the link's routes.
constexpr Duration time_for_routes_to_go = 100ms;

constexpr unsigned group_bit(rtnetlink_groups group) {
    return 1U << (group - 1);
}

/// A rule or a next hop can change the way to a source with no word about any route.
constexpr unsigned route_groups = RTMGRP_IPV4_ROUTE | RTMGRP_IPV6_ROUTE |
                                  group_bit(RTNLGRP_IPV4_RULE) | group_bit(RTNLGRP_IPV6_RULE) |
                                  group_bit(RTNLGRP_NEXTHOP);

/// Nothing if the change may bear on any source.
std::optional<Prefix> prefix_changed_by(const nlmsghdr& message) {
    std::optional<Prefix> prefix;
    if (message.nlmsg_type == RTM_NEWROUTE || message.nlmsg_type == RTM_DELROUTE)
        Netlink::visit<rtmsg>(message, [&](const rtmsg& route, const NetlinkAttributes& about) {
            if (const auto destination = address_in(about.bytes(RTA_DST));
                destination && family_of(*destination) == route.rtm_family)
                prefix = {*destination, route.rtm_dst_len};
        });
    return prefix;
}

} // namespace

Parents::Parents(const KernelTables& kernel, Usable usable)
    : usable_(std::move(usable)), changes_(route_groups), routes_(kernel) {}

bool Parents::follow(Time now, bool links_changed) {
    bool all = links_changed;
    std::set<Address> affected;
    const bool complete = changes_.drain([&](const nlmsghdr& message) {
        const auto prefix = all ? std::nullopt : prefix_changed_by(message);
        all = !prefix;
        if (prefix)
            for (auto entry = entries_.lower_bound(prefix->address);
                 entry != entries_.end() && prefix->contains(entry->first); ++entry)
                affected.insert(entry->first);
    });
    if (links_changed)
        look_again_at_ = now + time_for_routes_to_go;
    if (all || !complete)
        return look_up_all(now);
    bool changed = false;
    for (const Address& source : affected)
        changed = look_up(now, source, entries_.at(source)) || changed;
    return changed;
}

bool Parents::review(Time now) {
    bool changed = false;
    if (now >= look_again_at_) {
        look_again_at_ = never;
        changed = look_up_all(now);
    }
    for (auto& [source, entry] : entries_)
        changed = entry.choice.review(now) || changed;
    return changed;
}

std::optional<Parent> Parents::toward(Time now, const Address& source, const Hint& hint) {
    const auto [place, added] = entries_.try_emplace(source);
    Entry& entry = place->second;
    const bool other_child =
        hint.child && (!entry.child || entry.child->interface != hint.child->interface);
    if (added || (!entry.choice.parent() && other_child)) {
        entry.child = hint.child;
        look_up(now, source, entry, hint.in_use);
    }
    const auto parent = entry.choice.parent();
    if (!parent && entries_.size() > most_remembered)
        entries_.erase(place);
    return parent;
}

void Parents::note_answer(Time now, const Address& source, Duration interval) {
    if (const auto entry = entries_.find(source); entry != entries_.end())
        entry->second.choice.note_answer(now, interval);
}

const NextHopChoice* Parents::find(const Address& source) const {
    const auto entry = entries_.find(source);
    return entry == entries_.end() ? nullptr : &entry->second.choice;
}

void Parents::keep_only(const std::set<Address>& sources) {
    std::erase_if(entries_, [&](const auto& entry) { return !sources.contains(entry.first); });
}

bool Parents::look_up(Time now, const Address& source, Entry& entry, IfIndex in_use) {
    const auto usable_hops = [&](const std::optional<Origin>& origin) {
        auto hops = routes_.next_hops(source, origin);
        std::erase_if(hops,
                      [&](const Parent& hop) { return !hop.is_self && !usable_(hop.interface); });
        return hops;
    };
    auto hops = usable_hops(std::nullopt);
    if (hops.empty() && entry.child)
        hops = usable_hops(entry.child);
    return entry.choice.offer(now, source, std::move(hops), in_use);
}

bool Parents::look_up_all(Time now) {
    bool changed = false;
    for (auto& [source, entry] : entries_)
        changed = look_up(now, source, entry) || changed;
    return changed;
}

} // namespace layercast

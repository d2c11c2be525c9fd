#include "control/protocol/router/admission.hpp"

#include "control/controllers/table.hpp"

namespace layercast {
namespace {

/// A report stands for so many of its sender's intervals, which covers two lost packets.
constexpr int intervals_of_a_report = 3;
constexpr Duration longest_report_lifetime = 1s;
/// A hop answers for a child's delay if it adds this much, and this part of it.
constexpr Duration least_hop_delay = 4ms;
constexpr int least_hop_part = 4;

/// An IPv6 group of interface-local, link-local or the reserved scope 0 (RFC 4291, section 2.7).
bool stays_on_its_link(const Address& group) {
    return group.is_ipv6() && (group.bytes[1] & 0xf) <= 2;
}

} // namespace

void Admission::take(Time now, IfIndex from, const RatePacket& packet, const Address& sender) {
    RouterInterface* interface = interfaces_.find(from);
    if (!interface || !interface->forwards())
        return refuse(from, Refusal::unconfigured_interface);
    ++interface->rate_packets;
    Arrival arrival{now, from, *interface, packet.sender,
                    interface->budget.spend(now, interface->limits.packets_per_second)};
    arrival.sender.hold_time = Refresh::hold_time_for(packet.sender, settings_.timers);
    sessions_.prefetch(std::span(packet.records), SessionTable::Reads::request);
    for (const auto& record : packet.records)
        if (const auto refusal = take_record(arrival, record))
            interface->refusals.count(*refusal);
    if (packet.report && arrival.within_budget && !packet.records.empty())
        take_report(arrival, sender, packet.records.front().session, *packet.report);
}

/// Only a child that has been admitted is heard. The delay that the session had when it got here is
/// some other hop's.
void Admission::take_report(const Arrival& arrival, const Address& address, const SessionId& id,
                            ArrivalReport report) {
    const auto* entry = sessions_.find(id);
    if (!entry || !entry->second.junction.find(arrival.from, arrival.sender.id))
        return;
    const Duration lifetime =
        std::min(intervals_of_a_report * arrival.sender.interval, longest_report_lifetime);
    if (report.delay == 0s) {
        reports_.note_loss(*entry, arrival.now + lifetime);
    } else {
        const Duration least = std::max(least_hop_delay, report.delay / least_hop_part);
        report.delay -= entry->second.delay.recent_peak();
        if (report.delay < least)
            return;
    }
    arrival.interface.link.take_report(arrival.now, arrival.sender.id, address, report, lifetime);
}

std::optional<Refusal> Admission::take_record(const Arrival& arrival, const RateRecord& record) {
    const auto& [now, from, interface, sender, within_budget] = arrival;
    if (!settings_.serves(record.session.group))
        return Refusal::group_out_of_range;
    if (record.request && record.request->hops >= max_hops)
        return Refusal::too_many_hops;
    auto* entry = sessions_.find(record.session);
    const auto* child = entry ? entry->second.junction.find(from, sender.id) : nullptr;
    if (!within_budget &&
        (!child || now - child->last_request < settings_.timers.rate_interval / 2))
        return Refusal::packet_limit;
    if (!child && !record.request)
        return std::nullopt;
    if (record.request && (!child || child->request != *record.request) &&
        !has_valid_part(*record.request))
        return Refusal::malformed;
    // A new session costs a query of the kernel's routes, so each spends as much as a packet does.
    if (!entry && !interface.budget.spend(now, interface.limits.packets_per_second))
        return Refusal::packet_limit;
    if (!child)
        if (const auto refusal = admit_child(arrival, record.session, entry))
            return refusal;
    if (entry->second.junction.receive(now, from, sender, record.request))
        sessions_.touch(*entry);
    if (const auto controller = entry->second.control.controller();
        !record.round_trips.empty() && controller && measures_round_trips(*controller) &&
        entry->second.junction.take_note(now, from, sender.id, record.round_trips))
        sessions_.touch(*entry);
    if (record.request && entry->second.control.is_unknown())
        return Refusal::unknown_controller;
    return std::nullopt;
}

/// Makes room for a new child, and if need be its session, at which `entry` then points.
std::optional<Refusal> Admission::admit_child(const Arrival& arrival, const SessionId& id,
                                              SessionTable::Entry*& entry) {
    RouterInterface& interface = arrival.interface;
    const bool new_session = entry == nullptr;
    const bool new_branch = new_session || entry->second.junction.children_on(arrival.from) == 0;
    if ((new_branch && interface.sessions >= interface.limits.sessions) ||
        (new_session && sessions_.size() >= LC_MAX_SESSIONS))
        return Refusal::session_limit;
    if (interface.children >= interface.limits.children)
        return Refusal::child_limit;
    const auto parent = new_session ? usable_parent(id.source) : entry->second.parent;
    if (!parent)
        return Refusal::no_route;
    if (stays_on_its_link(id.group) && !parent->is_self)
        return Refusal::out_of_scope;
    // Copying back toward the source would double the packets there, or loop them.
    if (parent->interface == arrival.from && !parent->is_self)
        return Refusal::wrong_interface;
    if (new_session) {
        entry = &sessions_.add(id, *parent);
        outbox_.cancel_leave(*parent, id);
    }
    interface.sessions += new_branch ? 1 : 0;
    ++interface.children;
    return std::nullopt;
}

void Admission::refuse(IfIndex from, Refusal refusal) {
    RouterInterface* interface = interfaces_.find(from);
    (interface ? interface->refusals : stray_refusals_).count(refusal);
}

SessionTable::Entry* Admission::adopt(Time now, const SessionId& id, const lc_route& route) {
    const auto parent = usable_parent(id.source);
    auto& entry = sessions_.add(id, parent.value_or(Parent{}));
    sessions_.touch(entry);
    if (!parent || !settings_.serves(id.group) || (stays_on_its_link(id.group) && !parent->is_self))
        return nullptr;
    // Each branch's payer asked for the most on it. With no interval it counts as silent at once.
    for (const lc_branch& branch : std::span(route.branches, route.branch_count)) {
        const IfIndex index{branch.interface};
        const Sender payer{.id = ChildId{lc_swap32(branch.payer)},
                           .hold_time = settings_.timers.hold_time};
        if (interfaces_.find(index) && (parent->is_self || index != parent->interface))
            entry.second.junction.receive(now, index, payer, Request{.layers = {branch.layers}});
    }
    entry.second.junction.expire(now);
    return &entry;
}

std::optional<Parent> Admission::usable_parent(const Address& source) {
    const auto parent = surroundings_.parent_toward(source);
    return parent && (parent->is_self || interfaces_.forwards(parent->interface)) ? parent
                                                                                  : std::nullopt;
}

} // namespace layercast

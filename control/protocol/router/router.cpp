#include "control/protocol/router/router.hpp"

#include "control/controllers/table.hpp"
#include "control/protocol/marker_limit.hpp"

#include <set>
#include <utility>

namespace layercast {

Router::Router(Time now, RouterSettings settings, ChildId self, Surroundings& surroundings)
    : settings_(std::move(settings)), self_(self), interfaces_(surroundings),
      admission_(settings_, surroundings, interfaces_, sessions_, outbox_, reports_),
      sharing_(self, interfaces_, sessions_, parts_), reports_(surroundings, sessions_),
      interval_end_(now + settings_.timers.rate_interval) {
    interfaces_.read_settings(settings_.controllers);
    parts_.read_settings(settings_.controllers);
}

void Router::reconfigure(RouterSettings settings) {
    settings_ = std::move(settings);
    interfaces_.read_settings(settings_.controllers);
    parts_.read_settings(settings_.controllers);
    for (auto& [id, session] : sessions_)
        if (JunctionController* part = session.control.part())
            part->read_settings(settings_.controllers);
    sharing_.invalidate();
}

void Router::set_interface(Time now, IfIndex index, const InterfaceSettings& settings) {
    if (interfaces_.forwards(index) && !settings.forwards)
        remove_interface(index);
    interfaces_.set(now, index, settings);
    sharing_.invalidate();
}

void Router::remove_interface(IfIndex index) {
    interfaces_.remove(index);
    reports_.forget(index);
    repair_.remove_interface(index);
    for (Entry& entry : sessions_) {
        RouterSession& session = entry.second;
        if (session.parent.interface == index && !session.parent.is_self)
            session.junction = {};
        session.junction.remove_interface(index);
        sessions_.touch(entry);
    }
}

void Router::on_routes_changed() {
    for (Entry& entry : sessions_) {
        auto& [id, session] = entry;
        const auto parent = admission_.usable_parent(id.source);
        if (parent == session.parent)
            continue;
        sessions_.touch(entry);
        if (!parent || parent->is_self || session.parent.is_self) {
            session.junction = {}; // its children's next packets start it afresh
            continue;
        }
        outbox_.leave(session.parent, id);
        outbox_.cancel_leave(*parent, id);
        session.parent = *parent;
        session.junction.remove_interface(parent->interface);
        session.route.invalidate();
        session.schedule.on_new_parent();
    }
}

void Router::on_rate_packet(Time now, IfIndex from, const RatePacket& packet,
                            const Address& address) {
    if (is_trace_packet(packet))
        return traces_.take(now, from, address, packet, sender(now));
    const auto message = as_neighbour_packet(packet);
    if (!message)
        return admission_.take(now, from, packet, address);
    if (message->to != self_)
        return;
    RouterInterface* interface = interfaces_.find(from);
    if (interface == nullptr || !interface->forwards())
        refuse(from, Refusal::unconfigured_interface);
    else if (!interface->budget.spend(now, interface->limits.packets_per_second))
        refuse(from, Refusal::packet_limit);
    else
        parts_.deliver(now, from, *message);
}

void Router::on_local_receiver(Time now, const RatePacket& packet, IfIndex interface) {
    if (packet.sender.id == self_)
        return;
    if (RouterInterface* leaves_by = interfaces_.find(interface))
        leaves_by->link.note_rate_packets(frame_bytes_of(packet));
    // A leave is not acted on, since other receivers here may remain.
    for (const auto& record : packet.records)
        if (record.request)
            set_local_receivers(record.session,
                                {now + Refresh::hold_time_for(packet.sender, settings_.timers),
                                 interface, packet.sender.interval});
}

void Router::set_local_receivers(const SessionId& id, LocalReceivers receivers) {
    if (local_receivers_.size() >= LC_MAX_SESSIONS && !local_receivers_.contains(id))
        return;
    const auto [known, is_new] = local_receivers_.try_emplace(id);
    if (is_new)
        rewrite_route(id);
    receivers.until = std::max(receivers.until, known->second.until);
    receivers.interval = std::max(receivers.interval, known->second.interval);
    if (receivers.interval != known->second.interval)
        sharing_.invalidate();
    known->second = receivers;
}

void Router::rewrite_route(const SessionId& id) {
    if (Entry* entry = sessions_.find(id)) {
        entry->second.route.invalidate();
        sessions_.touch(*entry);
    }
}

std::optional<Duration> Router::on_announcement(const SessionId& id, const lc_header& header,
                                                ByteView message, std::optional<Time> arrival) {
    const auto screened = sessions_.screen(id, header, message);
    if (!screened)
        return std::nullopt;
    Entry* entry = screened->entry;
    if (entry && screened->announcement)
        read_announcement(*entry, header, *screened->announcement, screened->interval);
    // Rare announcements are the sign of a slow link, which has no room for reports.
    const bool is_timed = Refresh::pace_for(screened->interval) == Refresh::Pace::usual;
    if (const auto sent = send_time_of(message); entry && sent && arrival && is_timed) {
        entry->second.delay.follow(*arrival, header, *sent);
        reports_.note(*entry);
    }
    return screened->interval;
}

void Router::read_announcement(Entry& entry, const lc_header& header,
                               const Announcement& announcement, Duration interval) {
    RouterSession& session = entry.second;
    const bool was_unknown = session.control.is_unknown();
    const bool new_layers = session.layers != announcement.layers;
    if (new_layers)
        session.layers = announcement.layers;
    session.past_marker = marker_limit(header, session.layers);
    const bool new_interval = std::exchange(session.announce_interval, interval) != interval;
    const bool news = session.control.on_announcement(session.junction, header, announcement,
                                                      settings_.controllers) ||
                      new_interval;
    if (news)
        sharing_.invalidate();
    if (news || new_layers) {
        session.schedule.wake();
        sessions_.wake(entry);
    }
    if (session.control.is_unknown() != was_unknown)
        sessions_.touch(entry);
}

void Router::adopt(Time now, const SessionId& id, const lc_route& route) {
    Entry* entry = admission_.adopt(now, id, route);
    if (!entry)
        return;
    if (entry->second.control.adopt(route))
        takeover_.begin(now);
    if (route.local_receivers)
        set_local_receivers(id, {now + settings_.timers.hold_time});
}

void Router::leave_all() {
    for (Entry& entry : sessions_) {
        entry.second.junction = {};
        sessions_.touch(entry);
    }
}

Router::Output Router::advance(Time now) {
    Output output;
    const auto settle_touched = [&] {
        sessions_.settle_touched([&](Entry& entry) { settle(now, entry, output); });
    };
    takeover_.advance(now, settings_.timers.hold_time);
    settle_touched();
    const auto samples = interfaces_.sample(now, sessions_);
    if (samples.bandwidth_changed)
        sharing_.invalidate();
    sharing_.advance(now);
    if (!samples.interfaces.empty() && sharing_.state() == LinkSharing::State::due &&
        !takeover_.holds_grants(sessions_)) {
        sharing_.divide(now, settings_.timers.rate_interval,
                        control_loads(sessions_, local_receivers_, sender(now)));
        settle_touched();
    }
    if (now >= interval_end_) {
        end_interval(now);
        settle_touched();
    }
    for (const IfIndex index : samples.interfaces)
        output.signals.emplace_back(index, interfaces_.at(index).link.signal());
    output.packets = outbox_.take(sender(now));
    for (auto& outgoing : output.packets)
        reports_.add_to(now, outgoing);
    if (parts_.advance(now, sender(now), output.packets))
        sharing_.invalidate();
    traces_.send(output.packets);
    for (const auto& outgoing : output.packets)
        if (RouterInterface* interface = interfaces_.find(outgoing.interface))
            interface->link.note_rate_packets(frame_bytes_of(outgoing.packet));
    output.repair = repair_.advance(now);
    return output;
}

/// Draws the consequences of a session's input: for the links, its route and its request.
void Router::settle(Time now, Entry& entry, Output& output) {
    auto& [id, session] = entry;
    const bool merged = session.junction.merge();
    if (session.junction.children().empty())
        return remove_session(entry, output);
    if (merged) {
        sharing_.invalidate();
        session.control.follow_children(session.junction, session.parent.is_self,
                                        settings_.controllers);
        sharing_.lend_base_layers(now, session);
    }
    const bool regranted = session.control.take_change();
    if ((merged || regranted || session.route.state() == InstalledRoute::State::stale) &&
        session.route.update(session.junction, session.control))
        output.routes.push_back(id);
    if (!merged && !regranted)
        return;

    const Request request = session.request();
    if (request == session.schedule.last_sent())
        return;
    using Change = RequestSchedule::Change;
    const Change change = session.control.is_granting()
                              ? (regranted ? Change::grants : Change::provisional)
                              : (merged ? Change::children : Change::provisional);
    if (session.schedule.on_change(change) && may_send(session))
        send(now, entry, request);
}

void Router::remove_session(const Entry& entry, Output& output) {
    const auto& [id, session] = entry;
    if (!session.parent.is_self && session.parent.interface != IfIndex::none)
        outbox_.leave(session.parent, id);
    output.removed_routes.push_back(id);
    std::erase(output.routes, id);
    sessions_.remove(entry);
    sharing_.invalidate();
}

void Router::end_interval(Time now) {
    interval_end_ = next_period(interval_end_, settings_.timers.rate_interval, now);
    ++intervals_;
    outbox_.repeat_leaves();
    reports_.end_interval(now);
    if (interfaces_.review_hidden(now, sessions_))
        sharing_.invalidate();
    const auto has_expired = [&](const auto& local) {
        if (local.second.until <= now)
            rewrite_route(local.first);
        return local.second.until <= now;
    };
    if (std::erase_if(local_receivers_, has_expired) > 0)
        sharing_.invalidate();
    // When every session is visited anyway, they are counted afresh against the limits.
    const bool refreshes = Refresh::are_all_due(intervals_, sender(now));
    if (refreshes)
        for (auto& [index, interface] : interfaces_)
            interface.sessions = interface.children = 0;
    sessions_.visit_due(now, refreshes,
                        [&](Entry& entry) { return end_interval_of(now, entry, refreshes); });
}

/// Returns when the session next needs attention, other than to be refreshed.
Time Router::end_interval_of(Time now, Entry& entry, bool refreshes) {
    auto& [id, session] = entry;
    RequestSchedule& schedule = session.schedule;
    const Refresh::Pace pace = Refresh::pace_for(session.announce_interval);
    const auto due =
        schedule.due_at_end(refreshes && (pace == Refresh::Pace::usual ||
                                          Refresh::are_all_due(intervals_, sender(now), pace)));
    if (due == RequestSchedule::Due::request && may_send(session))
        send(now, entry, session.request());
    else if (const auto& last = schedule.last_sent(); last && due == RequestSchedule::Due::repeat)
        outbox_.request(session.parent, id, *last, pace, session.junction.pass_note(now));
    if (schedule.begin_interval() && may_send(session))
        send(now, entry, session.request());
    if (refreshes)
        for (const auto& branch : session.junction.branches()) {
            RouterInterface& interface = interfaces_.at(branch.interface);
            ++interface.sessions;
            interface.children += branch.children;
        }
    if (session.junction.expire(now))
        sessions_.touch(entry);
    const bool rests = schedule.is_at_rest() && schedule.state() == RequestSchedule::State::open;
    return rests ? session.junction.next_expiry() : now;
}

/// A source on this node receives from the children itself.
bool Router::may_send(const RouterSession& session) const {
    return !session.parent.is_self &&
           !(takeover_.holds_requests() && session.control.is_granting());
}

void Router::send(Time now, Entry& entry, const Request& request) {
    auto& [id, session] = entry;
    session.schedule.note_sent(request);
    outbox_.request(session.parent, id, request,
                    session.schedule.is_at_rest()
                        ? std::optional(Refresh::pace_for(session.announce_interval))
                        : std::nullopt,
                    session.junction.pass_note(now));
}

Sender Router::sender(Time now) const {
    return {self_, Sender::stamp_at(now), settings_.timers.rate_interval,
            settings_.timers.hold_time};
}

std::vector<Router::Publication> Router::publications() const {
    std::vector<Publication> all;
    const auto add = [&](Publication publication) {
        if (!publication.values.empty())
            all.push_back(std::move(publication));
    };
    std::set<Controller> in_use;
    for (const auto& [id, session] : sessions()) {
        const auto controller = session.control.controller();
        if (!controller)
            continue;
        in_use.insert(*controller);
        if (const JunctionController* part = session.control.part())
            add({*controller, values_of(*part, *controller), IfIndex::none, id});
    }
    std::sort(all.begin(), all.end(),
              [](const Publication& a, const Publication& b) { return a.session < b.session; });
    for (const Controller controller : in_use) {
        for (const auto& [index, interface] : interfaces())
            add({controller, interface.link.allocator().published_values(controller), index});
        add({controller, parts_.published_values(controller)});
    }
    return all;
}

lc_route Router::route_of(const SessionId& id) const {
    const RouterSession& session = sessions().at(id);
    const std::vector<lc_branch>& branches = session.route.branches();
    // A source on this node makes its own copies. Its route only tells the links what they grant.
    lc_route route{.parent_interface =
                       raw(session.parent.is_self ? IfIndex::none : session.parent.interface),
                   .self = payer_field(self_),
                   .branch_count = static_cast<std::uint8_t>(branches.size()),
                   .local_receivers = local_receivers_.contains(id)};
    std::ranges::copy(branches, route.branches);
    return route;
}

} // namespace layercast

// What a router does as time passes: table updates, rate packets and link judgements.
#include "control/protocol/router.hpp"

namespace layercast {
namespace {

/// Keeps a periodic deadline's phase, but never makes up for periods that were missed.
Time next_period(Time deadline, Duration period, Time now) {
    return deadline + period > now + period / 2 ? deadline + period : now + period;
}

lc_branch table_form(const Junction::Branch& branch) {
    return {.interface = raw(branch.interface),
            .payer = payer_field(branch.payer),
            .layers = static_cast<std::uint8_t>(branch.request.layers.value),
            .charged = branch.charged};
}

bool is_installed(const Junction::Branch& branch, const lc_branch& installed) {
    const lc_branch wanted = table_form(branch);
    return wanted.interface == installed.interface && wanted.payer == installed.payer &&
           wanted.layers == installed.layers && wanted.charged == installed.charged;
}

} // namespace

Router::Output Router::advance(Time now) {
    Output output;
    const auto settle_touched = [&] {
        for (const auto& id : touched_)
            settle(id, output);
        touched_.clear();
    };
    settle_touched();
    if (now >= interval_end_) {
        end_interval(now);
        settle_touched();
    }
    judge_links(now, output);
    output.packets = outbox_.take(
        {self_, Sender::stamp_at(now), settings_.timers.rate_interval, settings_.timers.hold_time});
    return output;
}

Time Router::deadline() const {
    Time earliest = interval_end_;
    for (const auto& [index, interface] : interfaces_)
        earliest = std::min(earliest, interface.next_judgement);
    return earliest;
}

/// A session sends exactly one rate packet in each interval, whatever its children do: as soon as
/// its merged request changes, so that a path adds little delay, or else here at the end.
void Router::end_interval(Time now) {
    interval_end_ = next_period(interval_end_, settings_.timers.rate_interval, now);
    outbox_.repeat_leaves();
    for (auto local = local_receivers_until_.begin(); local != local_receivers_until_.end();) {
        if (local->second > now) {
            ++local;
            continue;
        }
        if (const auto entry = sessions_.find(local->first); entry != sessions_.end())
            entry->second.route_is_stale = true;
        local = local_receivers_until_.erase(local);
    }
    for (auto& [index, interface] : interfaces_)
        interface.sessions = interface.children = 0;
    for (auto& entry : sessions_) {
        auto& [id, session] = entry;
        if (!session.spoke)
            speak(id, session);
        session.spoke = false;
        if (session.junction.expire(now) || session.route_is_stale)
            touch(entry);
        for (const auto& branch : session.junction.branches()) {
            Interface& interface = interfaces_.at(branch.interface);
            ++interface.sessions;
            interface.children += branch.children;
        }
    }
}

void Router::settle(const SessionId& id, Output& output) {
    const auto entry = sessions_.find(id);
    Session& session = entry->second;
    session.queued = false;
    const bool changed = session.junction.merge();
    if (session.junction.children().empty()) {
        if (!session.parent.is_self && session.parent.interface != IfIndex::none)
            outbox_.leave(session.parent, id);
        output.removed_routes.push_back(id);
        std::erase_if(output.routes, [&](const auto& route) { return route.first == id; });
        sessions_.erase(entry);
        return;
    }
    if (changed || session.route_is_stale)
        update_route(id, session, output);
    if (changed && !session.spoke && session.sent != session.junction.merged())
        speak(id, session);
}

void Router::update_route(const SessionId& id, Session& session, Output& output) const {
    const auto& branches = session.junction.branches();
    const bool current = !session.route_is_stale &&
                         std::equal(branches.begin(), branches.end(), session.installed.begin(),
                                    session.installed.end(), is_installed);
    session.route_is_stale = false;
    // A source on this node makes its own copies.
    if (current || session.parent.is_self)
        return;
    session.installed.resize(branches.size());
    std::transform(branches.begin(), branches.end(), session.installed.begin(), table_form);
    lc_route& route = output.routes.emplace_back(id, lc_route{}).second;
    route.parent_interface = raw(session.parent.interface);
    route.self = payer_field(self_);
    route.branch_count = static_cast<std::uint8_t>(branches.size());
    route.local_receivers = local_receivers_until_.contains(id);
    std::copy(session.installed.begin(), session.installed.end(), route.branches);
}

void Router::speak(const SessionId& id, Session& session) {
    // A source on this node hears the children itself.
    if (session.parent.is_self)
        return;
    session.sent = session.junction.merged();
    session.spoke = true;
    outbox_.request(session.parent, id, *session.sent);
}

void Router::judge_links(Time now, Output& output) {
    std::optional<std::map<IfIndex, Rate>> declared;
    for (auto& [index, interface] : interfaces_) {
        if (now < interface.next_judgement)
            continue;
        Link& link = interface.link;
        interface.next_judgement =
            next_period(interface.next_judgement, link.settings().window, now);
        if (link.settings().load == LinkLoad::declared && !declared)
            declared = declared_loads();
        link.judge(now, surroundings_.read_meter(index), declared ? (*declared)[index] : Rate{});
        output.signals.emplace_back(index, link.signal());
    }
}

std::map<IfIndex, Rate> Router::declared_loads() const {
    std::map<IfIndex, Rate> loads;
    for (const auto& [id, session] : sessions_)
        for (const auto& branch : session.junction.branches())
            loads[branch.interface] += branch.request.rate;
    return loads;
}

} // namespace layercast

#include "agent/router/session_memberships.hpp"

#include <algorithm>

namespace layercast {

void SessionMemberships::want(const SessionId& id, IfIndex interface, unsigned layers) {
    const auto entry = sessions_.try_emplace(id).first;
    Session& session = entry->second;
    joining_.erase({session.joined.layers, id});
    leaving_.erase(id);
    refused_.erase(id);
    session.wanted = {interface, std::min<unsigned>(layers, LC_MAX_LAYERS)};
    session.doubted = false;
    schedule(entry);
}

void SessionMemberships::schedule(Sessions::iterator entry) {
    const Groups& wanted = entry->second.wanted;
    const Groups& joined = entry->second.joined;
    if (joined.layers > (joined.interface == wanted.interface ? wanted.layers : 0))
        leaving_.insert(entry->first);
    else if (joined.layers < wanted.layers)
        joining_.emplace(joined.layers, entry->first);
    else if (wanted.layers == 0)
        sessions_.erase(entry);
}

void SessionMemberships::doubt_all() {
    for (auto& [id, session] : sessions_)
        session.doubted = true;
}

void SessionMemberships::drop_doubted() {
    std::vector<SessionId> doubted;
    for (const auto& [id, session] : sessions_)
        if (session.doubted)
            doubted.push_back(id);
    for (const SessionId& id : doubted)
        want(id, IfIndex::none, 0);
}

bool SessionMemberships::wants_any() const {
    return std::any_of(sessions_.begin(), sessions_.end(),
                       [](const auto& entry) { return entry.second.wanted.layers > 0; });
}

void SessionMemberships::step() {
    if (leaving_.empty() || (joins_go_first_ && !joining_.empty()))
        join_next();
    else
        leave_next();
}

void SessionMemberships::leave_next() {
    const auto entry = sessions_.find(leaving_.extract(leaving_.begin()).value());
    const SessionId& id = entry->first;
    Groups& joined = entry->second.joined;
    sockets_.leave({joined.interface, id.group_of(--joined.layers), id.source});
    schedule(entry);
}

void SessionMemberships::join_next() {
    const auto entry = sessions_.find(joining_.extract(joining_.begin()).value().second);
    const SessionId& id = entry->first;
    Groups& joined = entry->second.joined;
    joined.interface = entry->second.wanted.interface;
    if (const int error =
            sockets_.join({joined.interface, id.group_of(joined.layers), id.source})) {
        refused_.insert(id);
        last_refusal_ = {.interface = joined.interface, .error = error, .ipv6 = id.is_ipv6()};
        return;
    }
    ++joined.layers;
    schedule(entry);
}

void SessionMemberships::retry_refused() {
    if (!refused_.empty())
        sockets_.try_full_sockets_again();
    for (const SessionId& id : std::exchange(refused_, {}))
        schedule(sessions_.find(id));
}

SessionMemberships::Report SessionMemberships::report() const {
    Report report = refused_.empty() ? Report{} : last_refusal_;
    report.groups = static_cast<std::uint32_t>(sockets_.size());
    report.pending = static_cast<std::uint32_t>(joining_.size() + leaving_.size());
    report.refused = static_cast<std::uint32_t>(refused_.size());
    return report;
}

} // namespace layercast

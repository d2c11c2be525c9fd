// How a router shares its links among `price` and `max-min` sessions: the junctions claim, the
// links answer, and the junctions take note.
#include "control/protocol/router.hpp"

namespace layercast {
namespace {

/// With very many branches the links are shared less often, which bounds the agent's work.
constexpr Duration sharing_gap_per_branch = 20us;

struct Claimant {
    Router::Sessions::value_type* entry = nullptr;
    std::vector<Grants::Outlet> outlets;
    std::vector<Claim> claims;
};

} // namespace

/// After a takeover, not while the links would give away what an adopted session is using.
bool Router::may_share_links(Time now) const {
    const auto awaits = [](const auto& entry) { return entry.second.grants.awaits_announcement(); };
    return !taking_over_ && now >= next_sharing_ &&
           (now >= announcements_due_ || std::none_of(sessions_.begin(), sessions_.end(), awaits));
}

void Router::share_links(Time now) {
    std::map<IfIndex, Demand> demands;
    std::vector<Claimant> claimants;
    for (auto& entry : sessions_) {
        if (entry.second.grants.in_force()) {
            claimants.push_back({&entry});
            continue;
        }
        for (const auto& branch : entry.second.junction.branches()) {
            ++demands[branch.interface].penalty_sessions;
            demands[branch.interface].penalty_rate += branch.request.rate;
        }
    }
    // Links break ties by the order of the claims, which must be the same on every node.
    std::sort(claimants.begin(), claimants.end(),
              [](const Claimant& a, const Claimant& b) { return a.entry->first < b.entry->first; });

    next_sharing_ = now + sessions_.size() * sharing_gap_per_branch;
    for (auto& [entry, outlets, claims] : claimants) {
        const Session& session = entry->second;
        const bool priced = session.grants.controller() == Controller::price;
        const auto& branches = session.junction.branches();
        for (const auto& branch : branches) {
            const Interface& interface = interfaces_.at(branch.interface);
            const Allocator& allotment = interface.link.allotment();
            outlets.push_back({interface.limits, allotment.price(),
                               priced ? allotment.price_room() : Rate::unlimited()});
        }
        claims = session.grants.claim(session.junction, outlets);
        for (std::size_t index = 0; index < claims.size(); ++index) {
            Demand& demand = demands[branches[index].interface];
            (priced ? demand.price : demand.max_min).push_back(&claims[index]);
        }
        next_sharing_ += claims.size() * sharing_gap_per_branch;
    }

    shares_are_stale_ = false;
    for (auto& [index, interface] : interfaces_)
        if (interface.link.allot(now, demands[index]))
            shares_are_stale_ = true;
    for (auto& [entry, outlets, claims] : claimants)
        if (entry->second.grants.accept(entry->second.junction, outlets, claims))
            touch(*entry);
}

} // namespace layercast

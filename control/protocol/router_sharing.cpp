// How a router shares its links among the sessions whose feedback is a grant: the junctions make
// their demands, the links answer, and the junctions turn the answers into grants.
#include "control/protocol/router.hpp"

namespace layercast {
namespace {

/// With very many branches the links are shared less often, which bounds the agent's work: at a
/// few microseconds a branch, it stays a small part of one processor.
constexpr Duration sharing_gap_per_branch = 20us;

struct Demander {
    Router::Sessions::value_type* entry = nullptr;
    Controller controller{};
    std::vector<Demand> demands;
};

} // namespace

/// After a takeover, not while the links would give away what an adopted session is using.
bool Router::may_share_links(Time now) const {
    const auto awaits = [](const auto& entry) {
        return entry.second.control.awaits_announcement();
    };
    return !taking_over_ && now >= next_sharing_ &&
           (now >= announcements_due_ || std::none_of(sessions_.begin(), sessions_.end(), awaits));
}

void Router::share_links(Time now) {
    std::map<IfIndex, LinkDemand> links;
    std::vector<Demander> demanders;
    for (auto& entry : sessions_) {
        Session& session = entry.second;
        if (const auto controller = session.control.controller();
            controller && session.control.demanding() != nullptr)
            demanders.push_back({&entry, *controller});
        if (session.control.is_granting())
            continue;
        const Rate most = session.control.is_unknown() && !session.parent.is_self
                              ? session.layers.level({1})
                              : Rate::unlimited();
        for (const auto& branch : session.junction.branches()) {
            ++links[branch.interface].probing_sessions;
            links[branch.interface].probing_rate += std::min(branch.request.rate, most);
        }
    }
    // Links break ties by the order of the demands, which must be the same on every node.
    std::sort(demanders.begin(), demanders.end(),
              [](const Demander& a, const Demander& b) { return a.entry->first < b.entry->first; });

    next_sharing_ = now + sessions_.size() * sharing_gap_per_branch;
    std::vector<Outlet> outlets;
    for (auto& [entry, controller, demands] : demanders) {
        Session& session = entry->second;
        outlets.clear();
        outlets.reserve(session.junction.branches().size());
        for (const auto& branch : session.junction.branches()) {
            const Interface& interface = interfaces_.at(branch.interface);
            outlets.push_back({branch.interface, branch.request.rate, branch.request.layers,
                               session.control.grant_on(branch.interface),
                               interface.link.allocator().part_of(controller),
                               session.parent.is_self, interface.limits.marginal_utility,
                               interface.limits.minimum});
        }
        demands = session.control.demanding()->demand(now, outlets);
        for (std::size_t index = 0; index < demands.size(); ++index)
            links[outlets.at(index).interface].by_controller[controller].push_back(&demands[index]);
        next_sharing_ += demands.size() * sharing_gap_per_branch;
    }

    shares_are_stale_ = false;
    for (auto& [index, interface] : interfaces_)
        if (interface.link.allocate(now, links[index]))
            shares_are_stale_ = true;
    for (const Demander& each : demanders)
        if (each.entry->second.control.accept(each.entry->second.junction, each.demands))
            touch(*each.entry);
}

} // namespace layercast

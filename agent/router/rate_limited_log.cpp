#include "agent/router/rate_limited_log.hpp"

#include "agent/os/repair_channel.hpp"
#include "agent/router/hidden_text.hpp"
#include "agent/router/log.hpp"

namespace layercast {
namespace {

constexpr Duration quiet_time = 10s;
constexpr Duration session_review_interval = 5s;

std::string_view advice_on(Refusal cause) {
    switch (cause) {
    case Refusal::malformed: return "if the sender has a key, set key_file";
    case Refusal::off_link: return "their TTL was not 255, so something routed or rewrote them";
    case Refusal::unconfigured_interface: return "list the interface, and let it forward";
    case Refusal::unauthenticated: return "give every node the same key_file";
    case Refusal::replayed: return "set the nodes' clocks to within 2 s";
    case Refusal::group_out_of_range: return "add the group to groups";
    case Refusal::no_route: return "add a route to the source by an interface that forwards";
    case Refusal::wrong_interface:
        return "the route to the source leads back there: mend one of them";
    case Refusal::too_many_hops: return "the routes to the source form a loop";
    case Refusal::session_limit: return "raise max_sessions";
    case Refusal::child_limit: return "raise max_children";
    case Refusal::packet_limit: return "raise max_rate_packets";
    case Refusal::unknown_controller:
        return "such a session gets only its base layer here: upgrade this agent";
    case Refusal::out_of_scope:
        return "a group of link-local scope crosses no router: use a wider one, such as ff3e::/96";
    }
    return {};
}

} // namespace

RateLimitedLog::RateLimitedLog(Time now) : next_session_review_(now + session_review_interval) {}

void RateLimitedLog::review(Time now, const StatusSources& agent) {
    const auto unservable = unservable_strays(agent);
    std::string strays;
    for (const auto& [index, total] : agent.health.strays) {
        const std::string name = agent.kernel.name_of(index);
        if (!unservable.contains(index) && strays.size() < 100)
            strays += (strays.empty() ? "" : ", ") + name;
        if (const auto count = unservable.contains(index) ? news(now, name + "/kind", total) : 0)
            log_line("{}: {} requests refused: {}", name, count, unservable.at(index));
    }
    if (!strays.empty() || unservable.empty())
        review_refusals(now, "", strays.empty() ? "other interfaces" : strays,
                        agent.router.stray_refusals());
    for (const auto& [index, interface] : agent.router.interfaces()) {
        const std::string& name = agent.ports.served().at(index).port.name;
        review_refusals(now, name, name, interface.refusals);
        review_bottlenecks(now, name, interface.link.hidden());
    }
    review_losses(now, agent);
    review_repair(now, agent);
    if (now >= next_session_review_) {
        next_session_review_ = now + session_review_interval;
        review_sessions(agent);
        review_sharing(agent);
    }
}

std::uint64_t RateLimitedLog::news(Time now, const std::string& key, std::uint64_t total) {
    Count& count = counts_[key];
    if (total < count.logged) // its interface was made anew
        count.logged = 0;
    if (total == count.logged || now < count.quiet_until)
        return 0;
    count.quiet_until = now + quiet_time;
    return total - std::exchange(count.logged, total);
}

void RateLimitedLog::review_refusals(Time now, const std::string& key, std::string_view where,
                                     const Refusals& refusals) {
    const auto names = names_of(Refusal{});
    for (std::size_t i = 0; i < names.size(); ++i)
        if (const auto cause = static_cast<Refusal>(i); refusals[cause] > 0)
            if (const auto count = news(now, fmt::format("{}/{}", key, i), refusals[cause]))
                log_line("{}: requests refused: {} {}: {}", where, count, names[i],
                         advice_on(cause));
}

void RateLimitedLog::review_losses(Time now, const StatusSources& agent) {
    const Health& health = agent.health;
    if (const auto count = news(now, "missed", health.rate_packets_missed))
        log_line("{} rate packets came faster than they were read", count);
    if (const auto count = news(now, "unsent", health.rate_packets_unsent))
        log_line("{}: {} rate packets could not be sent: {}{}",
                 agent.kernel.name_of(health.unsent_on), count,
                 std::generic_category().message(health.unsent_error),
                 health.unsent_error == EPERM ? ": let UDP port 19524 out of the firewall" : "");
    if (const auto count = news(now, "announcements", health.announcements_refused))
        log_line("{} announcements refused: check that the sources have this key_file and clock",
                 count);
    // That is how a LAN with several routers works, so it is said only once.
    std::erase_if(overheard_, [&](IfIndex index) { return !agent.ports.forwards_on(index); });
    for (const auto& [index, passed] : health.passed_over)
        if (passed.gateway && agent.ports.forwards_on(index) && overheard_.insert(index).second)
            log_line("{}: requests to the gateway {} are left to the other node that it stands for",
                     agent.kernel.name_of(index), passed.gateway->text());
}

void RateLimitedLog::review_repair(Time now, const StatusSources& agent) {
    if (const auto count = news(now, "repair refused", agent.health.repair_packets_refused))
        log_line(
            "{} repair packets refused: check that the neighbours have this key_file and clock",
            count);
    if (const auto count = news(now, "repair unsent", agent.health.repair_packets_unsent))
        log_line("{} repair packets could not be sent: let UDP port {} out of the firewall", count,
                 repair_port);
    for (const auto& [index, interface] : agent.router.interfaces()) {
        const std::string& name = agent.ports.served().at(index).port.name;
        const RepairCounts counts = agent.router.repair().counts_of(index);
        if (const auto count = news(now, name + "/no room", counts.no_room))
            log_line("{}: no room for {} parities, so some losses stay unrepaired: lower its "
                     "target_utilization to leave more",
                     name, count);
        if (const auto count = news(now, name + "/over limit", counts.over_limit))
            log_line("{}: {} parities refused, as its children asked for more than their share: "
                     "mend the link that loses so much",
                     name, count);
    }
}

void RateLimitedLog::review_sharing(const StatusSources& agent) {
    std::set<IfIndex> warned;
    for (const auto& [interface, cause, cure] : sharing_warnings(agent.router))
        if (warned.insert(interface).second && !sharing_warned_.contains(interface))
            log_line("{}: {}: {}", agent.kernel.name_of(interface), cause, cure);
    sharing_warned_ = std::move(warned);
}

void RateLimitedLog::review_bottlenecks(Time now, const std::string& name,
                                        const HiddenBottlenecks& hidden) {
    const auto& groups = hidden.groups();
    const auto newest = std::find_if(groups.rbegin(), groups.rend(),
                                     [](const auto& group) { return group.limits(); });
    const std::size_t count = std::ranges::count_if(groups, &HiddenBottlenecks::Group::limits);
    const std::string key = name + "/bottlenecks";
    if (count == bottlenecks_[name] || news(now, key, counts_[key].logged + 1) == 0)
        return;
    bottlenecks_[name] = count;
    if (newest == groups.rend())
        return log_line("{}: its children see no bottleneck any more", name);
    const Warning warning = warning_of(hidden, *newest);
    log_line("{}: {}: {}", name, warning.cause, warning.cure);
}

void RateLimitedLog::review_sessions(const StatusSources& agent) {
    std::map<SessionId, bool> unanswered;
    bool logged_one = false;
    for (const auto& [id, session] : agent.router.sessions()) {
        if (session.parent.is_self || parent_answers(agent, id, session))
            continue;
        const auto earlier = unanswered_.find(id);
        unanswered[id] = earlier != unanswered_.end();
        if (earlier != unanswered_.end() && !earlier->second && !std::exchange(logged_one, true))
            log_line(
                "{}: {}", id.text(),
                no_answer_from(session.parent.address, session.parent.interface, agent.kernel));
    }
    unanswered_ = std::move(unanswered);
}

} // namespace layercast

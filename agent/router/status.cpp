#include "agent/router/status.hpp"

#include "agent/input/quantity.hpp"
#include "agent/os/clock.hpp"
#include "agent/router/hidden_text.hpp"
#include "agent/router/json_writer.hpp"
#include "agent/router/obstacles.hpp"
#include "control/controllers/table.hpp"
#include "control/model/names.hpp"
#include "version.h"

#include <fmt/core.h>

namespace layercast {
namespace {

using Json = nlohmann::ordered_json;

Json refusals_json(const Refusals& refusals) {
    Json json;
    const auto names = names_of(Refusal{});
    for (std::size_t i = 0; i < names.size(); ++i)
        json[std::string(names[i])] = refusals[static_cast<Refusal>(i)];
    return json;
}

Json drops_json(const lc_meter& meter, const QueueReading& queue) {
    Json json;
#define LC_DROP_FIELD(constant, name) json[name] = meter.drops[constant];
    LC_DROPS(LC_DROP_FIELD)
#undef LC_DROP_FIELD
    json["queue"] = queue.drops;
    return json;
}

Json capacity_warnings(const ServedPort& served, bool has_children) {
    const Capacity::Reading& reading = served.reading;
    Json warnings = Json::array();
    if (reading.from == CapacityFrom::nominal_speed && has_children)
        warnings.push_back(
            {{"cause", fmt::format("its capacity of {} is only a virtual device's nominal speed",
                                   describe_rate(reading.rate))},
             {"cure", "set capacity in the configuration, or shape the link"}});
    if (reading.from == CapacityFrom::learnt)
        warnings.push_back(
            {{"cause", fmt::format("its queue has been backlogged below its stated capacity of {}",
                                   describe_rate(reading.stated))},
             {"cure",
              is_arrival_side(served.port.index)
                  ? "nothing, if the shaper counts an overhead for each frame; otherwise lower its "
                    "rate"
                  : "if the link's rate is constant, set capacity to it, which ends the probing"}});
    return warnings;
}

/// What the link has found out beyond the capacity that it was given.
void describe_findings(const Link& link, Json& json) {
    const bool varies = link.sustained().state() == SustainedCapacity::State::varying;
    json["capacity_varies"] = varies;
    json["sustained_bps"] = (varies ? link.sustained().value() : link.capacity()).bps;
    json["other_flows"] = link.rivals() ? link.rivals()->flows : 0.0;
    json["bottlenecks"] = Json::array();
    const HiddenBottlenecks& hidden = link.hidden();
    for (const auto& group : hidden.groups()) {
        if (!group.limits())
            continue;
        json["bottlenecks"].push_back({{"capacity_bps", group.bottleneck.capacity().bps},
                                       {"state", name_of(group.bottleneck.state())},
                                       {"children", group.children.size()},
                                       {"reported_by", reporters_of(hidden, group)}});
        const Warning warning = warning_of(hidden, group);
        json["warnings"].push_back({{"cause", warning.cause}, {"cure", warning.cure}});
        if (hidden.common()) {
            json["sustained_bps"] = group.bottleneck.capacity().bps;
            json["capacity_from"] = name_of(CapacityFrom::learnt);
            json["capacity_detail"] = origin_of(hidden, group);
        }
    }
}

void describe_joins(const StatusSources& agent, IfIndex index, Json& link) {
    const auto add = [&](const Warning& warning) {
        link["warnings"].push_back({{"cause", warning.cause}, {"cure", warning.cure}});
    };
    if (const auto deaf = agent.health.deaf.find(index); deaf != agent.health.deaf.end())
        add(deaf->second);
    if (const auto warning = agent.joins.warning();
        warning && agent.joins.report().interface == index)
        add(*warning);
}

void describe_repair(const Link& link, const RepairCounts& counts, Json& json) {
    json["repair_load_bps"] = link.load().repair.bps;
    json["repair_requests"] = counts.requests;
    json["parities"] = counts.sent;
    json["parity_bytes"] = counts.sent_bytes;
    json["parities_refused"] = {{"over_limit", counts.over_limit}, {"no_room", counts.no_room}};
}

/// What a measurement samples of a link.
Json link_counters(const std::string& name, const Link& link, const lc_meter& meter,
                   const QueueReading& queue) {
    Rate capacity = link.capacity();
    for (const auto& group : link.hidden().groups())
        if (group.limits() && link.hidden().common())
            capacity = group.bottleneck.capacity();
    return {{"interface", name},
            {"capacity_bps", capacity.bps},
            {"queue_bytes", static_cast<std::uint64_t>(queue.bytes)},
            {"allowance_bps", link.available_bandwidth().bps},
            {"price", link.refused_utility()},
            {"advertised_bps", link.advertised().bps},
            {"congested_s", to_seconds(link.congested_time())},
            {"our_bytes", meter.our_bytes},
            {"other_bytes", meter.other_bytes},
            {"drops", drops_json(meter, queue)}};
}

Json links_json(const StatusSources& agent) {
    auto queues = agent.ports.read_queues(monotonic_now(), agent.dataplane);
    auto declared = agent.router.declared_loads();
    const auto warnings = sharing_warnings(agent.router);
    Json links = Json::array();
    for (const auto& [index, interface] : agent.router.interfaces()) {
        const Link& link = interface.link;
        const lc_meter meter = agent.dataplane.read_meter(index);
        const ServedPort& served = agent.ports.served().at(index);
        const auto found = agent.health.passed_over.find(index);
        const auto passed = found == agent.health.passed_over.end() ? PassedOver{} : found->second;
        links.push_back(link_counters(served.port.name, link, meter, queues[index]));
        links.back().update(
            {{"forwards", interface.forwards()},
             {"capacity_from", name_of(served.reading.from)},
             {"capacity_detail", served.reading.detail},
             {"stated_capacity_bps", served.reading.stated.bps},
             {"our_load_bps", link.load().ours.bps},
             {"other_load_bps", link.load().other.bps},
             {"declared_load_bps", declared[index].bps},
             {"available_bps", link.available_bandwidth().bps},
             {"control_bps", link.allocator().control().bps},
             {"counted_control_bps", link.allocator().counted_control().bps},
             {"congested", link.signal().congested},
             {"sessions", interface.sessions},
             {"children", interface.children},
             {"our_packets", meter.our_packets},
             {"marked_packets", meter.marked_packets},
             {"reflected_packets", agent.dataplane.read_census(index).reflected_packets},
             {"rate_packets", interface.rate_packets},
             {"overheard_rate_packets", passed.overheard},
             {"repeated_rate_packets", passed.copies},
             {"refused", refusals_json(interface.refusals)},
             {"warnings", capacity_warnings(served, interface.children > 0)}});
        describe_findings(link, links.back());
        describe_repair(link, agent.router.repair().counts_of(index), links.back());
        describe_joins(agent, index, links.back());
        agent.hooks.describe(index, links.back());
        for (const auto& warning : warnings)
            if (warning.interface == index)
                links.back()["warnings"].push_back(
                    {{"cause", warning.cause}, {"cure", warning.cure}});
    }
    return links;
}

std::string text_of(ChildId name) {
    return fmt::format("{:08x}", static_cast<std::uint32_t>(name));
}

Json controllers_json(const Router& router) {
    Json controllers = Json::object();
    for (const auto& [controller, status] : router.controller_status(monotonic_now())) {
        Json& own = controllers[std::string(name_of(controller))] = Json::object();
        for (const auto& [key, name] : status.routers)
            own[key] = text_of(name);
        for (const auto& [key, count] : status.counts)
            own[key] = count;
    }
    return controllers;
}

Json publication_json(const Router::Publication& publication, const StatusSources& agent) {
    Json json{{"controller", name_of(publication.controller)}, {"part", "router"}};
    if (publication.session) {
        json["part"] = "junction";
        json["session"] = publication.session->text();
    } else if (publication.interface != IfIndex::none) {
        json["part"] = "link";
        json["interface"] = agent.ports.served().at(publication.interface).port.name;
    }
    json["values"] = publication.values;
    return json;
}

Json children_json(const RouterSession& session, const StatusSources& agent) {
    const Junction& junction = session.junction;
    Json children = Json::array();
    for (const auto& child : junction.children()) {
        const auto pays = [&](const Junction::Branch& branch) {
            return branch.charged && branch.interface == child.interface &&
                   branch.payer == child.id;
        };
        const Allocator& link = agent.router.interfaces().at(child.interface).link.allocator();
        const auto controller = session.control.controller();
        const double share = controller ? link.figures_of(*controller).refused_utility : 0;
        const bool charged =
            session.control.is_granting()
                ? share > 0
                : std::any_of(junction.branches().begin(), junction.branches().end(), pays);
        children.push_back({{"interface", agent.ports.served().at(child.interface).port.name},
                            {"id", text_of(child.id)},
                            {"requested_bps", child.request.rate.bps},
                            {"layers", child.request.layers.value},
                            {"charged", charged},
                            {"price_share", share},
                            {"silent", child.silent}});
    }
    return children;
}

Json parent_json(const SessionId& id, const RouterSession& session, const StatusSources& agent) {
    const auto* choice = agent.parents.find(id.source);
    return {{"interface", agent.kernel.name_of(session.parent.interface)},
            {"address", session.parent.address.text()},
            {"answers", parent_answers(agent, id, session)},
            {"silent_s", choice ? to_seconds(choice->silence(monotonic_now())) : 0},
            {"next_hops", choice ? choice->next_hops() : 1}};
}

Json session_json(const SessionId& id, const RouterSession& session, const StatusSources& agent) {
    Json json{{"session", id.text()},
              {"parent", nullptr},
              {"controller", nullptr},
              {"layer_rates_bps", Json::array()},
              {"requested_bps", session.junction.merged().rate.bps},
              {"layers", session.junction.merged().layers.value},
              {"children", children_json(session, agent)}};
    if (!session.parent.is_self)
        json["parent"] = parent_json(id, session, agent);
    if (const auto controller = session.control.controller(); controller && !session.layers.empty())
        json["controller"] = describe(*controller);
    for (const Rate rate : session.layers.rates())
        json["layer_rates_bps"].push_back(rate.bps);
    return json;
}

std::map<SessionId, const RouterSession*> sorted_sessions(const Router& router) {
    std::map<SessionId, const RouterSession*> sorted;
    for (const auto& [id, session] : router.sessions())
        sorted.emplace(id, &session);
    return sorted;
}

void add_timeliness(const Health& health, JsonObjectWriter& status) {
    status.add("uptime_s", to_seconds(monotonic_now() - health.started));
    status.add("late_s", to_seconds(health.time_late));
    status.add("rate_packets_missed", health.rate_packets_missed);
}

void add_published(const StatusSources& agent, JsonObjectWriter& status) {
    status.add_array("published", agent.router.publications(),
                     [&](const auto& each) { return publication_json(each, agent); });
}

} // namespace

bool parent_answers(const StatusSources& agent, const SessionId& id, const RouterSession& session) {
    const auto* choice = agent.parents.find(id.source);
    return !session.layers.empty() && choice && choice->answers(monotonic_now());
}

std::vector<RouterController::Status::Warning> sharing_warnings(const Router& router) {
    std::vector<RouterController::Status::Warning> warnings;
    for (const auto& [controller, status] : router.controller_status(monotonic_now()))
        warnings.insert(warnings.end(), status.warnings.begin(), status.warnings.end());
    for (const auto& [index, interface] : router.interfaces())
        if (const Link& link = interface.link;
            link.allocator().counted_control() > Rate{} &&
            (link.refused_utility() > 0 || link.advertised() > Rate{}))
            warnings.push_back(
                {index,
                 "announcements and requests need more than the capacity above its "
                 "target, and the rest is taken from the layers",
                 "send fewer sessions over it, and upgrade their sources and routers"});
    return warnings;
}

std::map<IfIndex, std::string> unservable_strays(const StatusSources& agent) {
    std::map<IfIndex, std::string> reasons;
    for (const auto& [index, count] : agent.health.strays)
        if (const auto* interface = agent.kernel.find(index))
            if (const auto reason = why_never_served(*interface, agent.config.dataplane))
                reasons[index] = *reason;
    return reasons;
}

std::string counters_json(const StatusSources& agent) {
    auto queues = agent.ports.read_queues(monotonic_now(), agent.dataplane);
    JsonObjectWriter counters;
    add_timeliness(agent.health, counters);
    counters.add_array("links", agent.router.interfaces(), [&](const auto& entry) {
        const auto& [index, interface] = entry;
        return link_counters(agent.ports.served().at(index).port.name, interface.link,
                             agent.dataplane.read_meter(index), queues[index]);
    });
    add_published(agent, counters);
    return std::move(counters).finish();
}

std::string status_json(const StatusSources& agent, bool with_sessions) {
    Json strays = Json::object();
    for (const auto& [index, count] : agent.health.strays)
        strays[agent.kernel.name_of(index)] = count;
    Json unservable = Json::object();
    for (const auto& [index, reason] : unservable_strays(agent))
        unservable[agent.kernel.name_of(index)] = reason;
    const JoinReport& joins = agent.joins.report();
    JsonObjectWriter status;
    status.add("version", LAYERCAST_VERSION);
    status.add("dataplane", name_of(agent.config.dataplane));
    add_timeliness(agent.health, status);
    status.add("rate_packets_unsent", agent.health.rate_packets_unsent);
    status.add("announcements_refused", agent.health.announcements_refused);
    status.add("repair_packets_refused", agent.health.repair_packets_refused);
    status.add("repair_packets_unsent", agent.health.repair_packets_unsent);
    status.add("refused", refusals_json(agent.router.stray_refusals()));
    status.add("refused_on", strays);
    status.add("unservable", unservable);
    status.add("waiting", agent.ports.waiting());
    status.add("session_count", agent.router.sessions().size());
    status.add(
        "memberships",
        Json{{"groups", joins.groups}, {"pending", joins.pending}, {"refused", joins.refused}});
    status.add("controllers", controllers_json(agent.router));
    status.add("links", links_json(agent));
    add_published(agent, status);
    if (with_sessions)
        status.add_array("sessions", sorted_sessions(agent.router), [&](const auto& entry) {
            return session_json(entry.first, *entry.second, agent);
        });
    return std::move(status).finish();
}

std::string outcome_json(std::string_view error) {
    JsonObjectWriter outcome;
    if (!error.empty())
        outcome.add("error", error);
    return std::move(outcome).finish();
}

} // namespace layercast

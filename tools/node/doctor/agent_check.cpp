// What the agent says of itself: its interfaces, their capacities, and what it drops or refuses.
#include "agent/input/quantity.hpp"
#include "agent/os/rate_channel.hpp"
#include "agent/os/repair_channel.hpp"
#include "agent/router/ports.hpp"
#include "control/model/input_error.hpp"
#include "tools/node/doctor/checks.hpp"
#include "tools/node/monitor/agent_client.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <array>
#include <thread>

namespace layercast {
namespace {

using AgentStatus = nlohmann::json;

/// Long enough for several requests and announcements.
constexpr Duration counting_time = 300ms;

struct Counter {
    const char* pointer; ///< into a link's status, or the agent's
    const char* what;
    const char* cure;
    std::uint16_t port = 0; ///< for a {} in the cure
};

/// Those that are zero on a healthy node.
constexpr auto telling_counters = std::to_array<Counter>({
    {"/drops/malformed", "packets arrived with wrong lengths, checksums or groups",
     "capture UDP port 19523 there, to see who sends them"},
    {"/drops/wrong_interface", "packets arrived here, which is not the way to their source",
     "correct the route to the source, or stop the other forwarder"},
    {"/drops/ttl_expired", "packets ran out of TTL", "raise the source's --ttl"},
    {"/drops/too_big", "packets were larger than the MTU",
     "lower the source's --packet-size, or raise the MTU"},
    {"/drops/no_agent", "packets came while the agent was away for longer than hold_time",
     "see its log for why it stopped"},
    {"/drops/no_buffer", "packets could not be copied, for want of memory", "free some memory"},
    {"/drops/transmit_failed", "copies were not taken by the device", "check that it is up"},
    {"/drops/queue", "packets were dropped by the interface's queue",
     "unless other traffic fills the link, its capacity is set too high: lower it"},
    {"/refused/malformed", "requests were malformed, or signed although this agent has no key",
     "give every node the same key_file, or none"},
    {"/refused/off_link", "requests came with a TTL below 255",
     "put an agent on every router between here and the receivers"},
    {"/refused/unconfigured_interface", "requests came on an interface that is not listed",
     "add it to `interface`, and run `layercast reload`"},
    {"/refused/unauthenticated", "requests were not signed with this agent's key",
     "give every node the same key_file"},
    {"/refused/replayed", "requests were repeats, or came from a clock that is 2 s off",
     "run NTP on every node"},
    {"/refused/group_out_of_range", "requests were for groups outside `groups`",
     "widen `groups`, or move the session"},
    {"/refused/out_of_scope", "requests were for IPv6 groups whose scope ends here",
     "give the session a group of wider scope, such as ff3e::8000:0"},
    {"/refused/no_route", "requests were for a source that no served interface leads to",
     "add a route to the source, and list its interface"},
    {"/refused/wrong_interface", "requests came from the side on which their source lies",
     "correct the routes: the sender and this node point at each other"},
    {"/refused/too_many_hops", "requests went round a routing loop", "correct the routes"},
    {"/refused/session_limit", "requests were over the limit of sessions", "raise max_sessions"},
    {"/refused/child_limit", "requests were over the limit of children", "raise max_children"},
    {"/refused/packet_limit", "requests came too fast", "raise max_rate_packets"},
    {"/refused/unknown_controller",
     "requests named a controller that this agent lacks, and got only the base layer",
     "upgrade layercastd, or give the source another --controller"},
    {"/rate_packets_missed", "requests were lost because the agent did not read them in time",
     "give the agent more processor time"},
    {"/rate_packets_unsent", "requests could not be sent to a parent",
     "check that its interface is up, and that the firewall lets UDP port {} out", rate_port},
    {"/announcements_refused", "announcements were malformed, or signed with another key or clock",
     "give the source the same key, and run NTP on both"},
    {"/repair_packets_refused",
     "repair packets were malformed, or signed with another key or clock",
     "give the neighbours the same key, and run NTP on all"},
    {"/repair_packets_unsent", "repair packets could not be sent",
     "check that the firewall lets UDP port {} out", repair_port},
});

/// A count that still rises is a problem now. One that does not may be long past.
void add_counts(const std::string& prefix, const AgentStatus& before, const AgentStatus& now,
                Findings& findings) {
    for (const Counter& counter : telling_counters) {
        const AgentStatus::json_pointer pointer(counter.pointer);
        const auto count = now.value(pointer, std::uint64_t{0});
        const bool rising = count > before.value(pointer, count);
        if (count > 0)
            findings.push_back({"agent", rising ? Severity::problem : Severity::warning,
                                fmt::format("{}{} {}, and that {}", prefix, count, counter.what,
                                            rising ? "goes on" : "has stopped"),
                                fmt::format(fmt::runtime(counter.cure), counter.port)});
    }
    for (const auto& warning : now.value("warnings", AgentStatus::array()))
        findings.push_back({"agent", Severity::warning, prefix + warning.value("cause", ""),
                            warning.value("cure", "")});
}

void add_link(const AgentStatus& earlier, const AgentStatus& link, Findings& findings) {
    const std::string prefix = link.at("interface").get<std::string>() + ": ";
    std::string capacity = prefix + describe_rate({link.at("capacity_bps").get<double>()});
    if (link.contains("capacity_from"))
        capacity += fmt::format(" ({})", link.value("capacity_detail", ""));
    findings.push_back({"capacity", Severity::ok, capacity});
    const AgentStatus* before = &link;
    for (const auto& candidate : earlier.at("links"))
        before = candidate.at("interface") == link.at("interface") ? &candidate : before;
    add_counts(prefix, *before, link, findings);
    if (link.value("reflected_packets", std::uint64_t{0}) > 0)
        findings.push_back({"agent", Severity::ok,
                            prefix + "our own packets come back, as from a switch's port in "
                                     "hairpin mode, and are not forwarded again"});
    if (link.contains("last_repair"))
        findings.push_back(
            {"agent", Severity::warning,
             fmt::format("{}the agent has made {} repairs, the last being: {}", prefix,
                         link.at("repairs").dump(), link.value("last_repair", "")),
             "if the count rises, find the tool that changes the interface"});
}

/// One finding for each parent, however many sessions wait for it.
void add_silent_parents(const AgentStatus& sessions, Findings& findings) {
    std::set<std::string> named;
    for (const auto& session : sessions) {
        const AgentStatus& parent = session.at("parent");
        if (parent.is_null() || parent.value("answers", !session.at("controller").is_null()))
            continue;
        const std::string where =
            fmt::format("{} on {}", parent.value("address", ""), parent.value("interface", ""));
        if (named.insert(where).second)
            findings.push_back(
                {"agent", Severity::problem,
                 fmt::format("{}: no answer from {}", session.value("session", ""), where),
                 "check that the source is running, and run this command on that node"});
    }
}

} // namespace

Findings findings_in_status(const std::string& earlier_json, const std::string& json) {
    const auto earlier = AgentStatus::parse(earlier_json);
    const auto status = AgentStatus::parse(json);
    Findings findings{{"agent", Severity::ok,
                       fmt::format("layercastd {} answers; sessions: {}",
                                   status.value("version", ""), status.at("sessions").size())}};
    for (const auto& reason : status.at("waiting"))
        findings.push_back(finding_in("agent", Severity::problem, reason));
    const auto unlisted = status.value("refused_on", AgentStatus::object());
    const auto unservable = status.value("unservable", AgentStatus::object());
    AgentStatus counted = status;
    if (!unservable.empty() && unservable.size() == unlisted.size())
        counted["refused"].erase("unconfigured_interface"); // its cure would be the wrong one
    add_counts("", earlier, counted, findings);
    for (const auto& item : unlisted.items())
        findings.push_back(
            {"agent", unservable.contains(item.key()) ? Severity::problem : Severity::warning,
             item.key() + ": requests have come on it, but it is not served",
             unservable.value(item.key(), "add it to `interface`, and run `layercast reload`")});
    for (const auto& link : status.at("links"))
        add_link(earlier, link, findings);
    add_silent_parents(status.at("sessions"), findings);
    return findings;
}

void meet_agent(Examined& node) {
    try {
        const auto status = AgentStatus::parse(ask_agent(connect_to_agent(node.socket), "links"));
        for (const auto& link : status.at("links"))
            node.served.insert(link.at("interface").get<std::string>());
        node.uses_ebpf = status.at("dataplane") == "ebpf";
        node.has_agent = true;
    } catch (const std::exception& error) {
        node.why_no_agent = error.what();
    }
}

void check_agent(Examined& node, Findings& findings) {
    if (node.has_agent) {
        // Asked afresh, since an agent of version 0.1.0 has counted the firewall's probes.
        const std::string before = ask_agent(connect_to_agent(node.socket), "links");
        std::this_thread::sleep_for(counting_time);
        const std::string now = ask_agent(connect_to_agent(node.socket), "status");
        std::ranges::move(findings_in_status(before, now), std::back_inserter(findings));
        return;
    }
    if (!node.config)
        return findings.push_back({"agent", Severity::ok,
                                   "no agent answers at " + node.socket +
                                       ", and a node that only sends or receives needs none"});
    findings.push_back({"agent", Severity::problem, node.why_no_agent,
                        "start it with `systemctl start layercastd`, and see its log"});
    for (const InterfaceConfig& interface : node.config->interfaces) {
        try {
            for (const auto& [name, reason] : Ports(node.kernel).check({interface}))
                if (node.uses_ebpf) // DPDK makes its own interfaces as it starts
                    findings.push_back(finding_in("capacity", Severity::warning, reason));
        } catch (const InputError& error) {
            findings.push_back(finding_in("capacity", Severity::problem, error.what()));
        }
    }
}

} // namespace layercast

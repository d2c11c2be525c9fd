// The firewall is tried and not read, so it does not matter which tool wrote its rules. A multicast
// datagram with a TTL of 0 never leaves the node, yet its local copy passes the output rules, and
// then the input rules as if it had arrived on its interface.
#include "agent/input/joined.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/departure.hpp"
#include "agent/os/poller.hpp"
#include "agent/os/repair_channel.hpp"
#include "agent/os/udp_socket.hpp"
#include "tools/common/process/process.hpp"
#include "tools/node/doctor/checks.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>
#include <map>

namespace layercast {
namespace {

constexpr std::uint16_t data_port = LC_DATA_PORT;
/// The copy is queued before the send returns, unless the processor is very busy.
constexpr Duration patience_for_copy = 100ms;

enum class Passage { untried, open, dropped_leaving, dropped_arriving };

struct Trial {
    Passage passage = Passage::untried;
    Address from; ///< of the copy that arrived
};

Trial try_port(IfIndex interface, const Address& group, std::uint16_t port,
               const Address* from = nullptr) {
    UdpSocket listener(group.is_ipv6());
    listener.listen(port, false);
    UdpSocket sender(group.is_ipv6());
    sender.prepare_to_send({.ttl = 0, .loop = true});
    if (listener.join(interface, group) != 0)
        return {};
    if (const int error = sender.send(interface, from, group, port, {}))
        return {error == EPERM ? Passage::dropped_leaving : Passage::untried};
    DatagramBatch batch;
    const Time deadline = monotonic_now() + patience_for_copy;
    while (monotonic_now() < deadline && wait_readable(listener.fd(), deadline))
        for (const Datagram& datagram : batch.receive(listener))
            if (datagram.interface == interface && (from == nullptr || datagram.payload.empty()))
                return {Passage::open, datagram.from};
    return {Passage::dropped_arriving};
}

/// The command for the nftables chain that most likely drops them, or else advice for any firewall.
std::string firewall_cure(bool arriving, std::uint16_t port) {
    const std::string_view hook = arriving ? "input" : "output";
    const auto listed = nlohmann::json::parse(
        find_program("nft") ? run_to_end({{"nft", "--json", "list", "chains"}}).output : "",
        nullptr, false);
    std::string command = fmt::format("iptables -I {} -p udp --dport {} -j ACCEPT",
                                      arriving ? "INPUT" : "OUTPUT", port);
    bool has_policy = false;
    for (const auto& item : listed.is_object() ? listed.value("nftables", nlohmann::json::array())
                                               : nlohmann::json::array()) {
        const auto chain = item.value("chain", nlohmann::json::object());
        if (has_policy || chain.value("hook", "") != hook || chain.value("type", "") != "filter")
            continue;
        has_policy = chain.value("policy", "") == "drop";
        command =
            fmt::format("nft insert rule {} {} {} udp dport {} accept", chain.value("family", ""),
                        chain.value("table", ""), chain.value("name", ""), port);
    }
    return fmt::format("allow it in the firewall's configuration; to try that now, run `{}`",
                       command);
}

/// A router's forwarded data passes no firewall, and a receiver is sent no requests. A stream
/// flows without repair.
bool is_needed(const Examined& node, std::uint16_t port, bool arriving) {
    if (port == repair_port)
        return false;
    if (node.is_router())
        return port == rate_port;
    if (!node.session)
        return true;
    const bool is_source = node.kernel.is_own(node.session->source, IfIndex::none);
    return arriving == (port == (is_source ? rate_port : data_port));
}

const char* cargo_of(std::uint16_t port) {
    if (port == repair_port)
        return "the repair of lost packets";
    return port == rate_port ? "requests" : "data";
}

/// The groups of each family to try a port with.
std::vector<Address> groups_for(const Examined& node, std::uint16_t port) {
    if (node.session)
        return {port != data_port ? rate_group(node.session->is_ipv6()) : node.session->group};
    std::vector<Address> groups{port != data_port ? rate_group(false)
                                                  : Address::parse("232.255.255.255")};
    if (access("/proc/sys/net/ipv6", F_OK) == 0)
        groups.push_back(port != data_port ? rate_group(true) : Address::parse("ff3e::ffff:ffff"));
    return groups;
}

} // namespace

void check_firewall(Examined& node, Findings& findings) {
    const std::size_t before = findings.size();
    bool tried = false;
    for (const std::uint16_t port : {data_port, rate_port, repair_port}) {
        std::map<Passage, std::vector<std::string>> places;
        for (const KernelInterface& interface : node.interfaces())
            for (const Address& group : groups_for(node, port))
                if (interface.up && !interface.bridge_port)
                    places[try_port(interface.port.index, group, port).passage].push_back(
                        interface.port.name + (group.is_ipv6() ? " (IPv6)" : " (IPv4)"));
        tried = tried || places.contains(Passage::open);
        for (const bool arriving : {false, true}) {
            const auto& where =
                places[arriving ? Passage::dropped_arriving : Passage::dropped_leaving];
            if (!where.empty())
                findings.push_back(
                    {"firewall",
                     is_needed(node, port, arriving) ? Severity::problem : Severity::warning,
                     fmt::format("the firewall drops UDP port {}, which carries {}, as it {} {}",
                                 port, cargo_of(port), arriving ? "arrives on" : "leaves by",
                                 joined(where, ", ")),
                     firewall_cure(arriving, port)});
        }
    }
    if (findings.size() == before && tried)
        findings.push_back(
            {"firewall", Severity::ok,
             fmt::format("UDP ports {} to {} pass both ways", data_port, repair_port)});
    else if (findings.size() == before)
        findings.push_back({"firewall", Severity::skipped, "no interface can send multicast",
                            "bring one up, with `ip link set NAME up`"});
}

void check_nat(Examined& node, Findings& findings) {
    if (!node.session || !node.kernel.is_own(node.session->source, IfIndex::none))
        return;
    const SessionId& session = *node.session;
    std::vector<std::string> causes;
    std::vector<std::string> untouched;
    for (const KernelInterface& interface : node.kernel.interfaces()) {
        if (!interface.up || interface.loopback || interface.master != IfIndex::none ||
            interface.kind == "ifb")
            continue;
        const Trial trial =
            try_port(interface.port.index, session.group, data_port, &session.source);
        if (trial.passage == Passage::open && trial.from != session.source)
            causes.push_back(nat_cause(session, trial.from, interface.port.name));
        else if (trial.passage == Passage::open)
            untouched.push_back(interface.port.name);
    }
    // Which way the receivers lie, only the running source knows.
    for (const std::string& cause : causes)
        findings.push_back({"nat", untouched.empty() ? Severity::problem : Severity::warning, cause,
                            nat_cure(session)});
    if (!untouched.empty())
        findings.push_back({"nat", Severity::ok,
                            fmt::format("packets keep their source address as they leave by {}",
                                        joined(untouched, ", "))});
}

} // namespace layercast

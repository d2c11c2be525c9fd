#include "tools/experiment/lab/addressing.hpp"

#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast {
namespace {

// Offsets into the 131,072 addresses.
constexpr std::uint32_t first_source = 1;
constexpr std::uint32_t first_flow = 1 << 15;
constexpr std::uint32_t first_segment = 1 << 16;
constexpr std::uint32_t segment_size = 64;
constexpr std::size_t most_of_anything = 1024;

std::vector<Scenario::Hop> reversed(std::vector<Scenario::Hop> path) {
    std::reverse(path.begin(), path.end());
    for (auto& hop : path)
        hop.reverse = !hop.reverse;
    return path;
}

} // namespace

Addressing::Addressing(const Scenario& scenario)
    : scenario_(scenario), nodes_(scenario.nodes.size()) {
    if (std::max({scenario.links.size(), scenario.sessions.size(), scenario.events.size(),
                  scenario.receivers.size()}) > most_of_anything)
        throw InputError(fmt::format("the lab holds up to {} links, sessions, receivers and "
                                     "events: use `layercast sim` for more",
                                     most_of_anything));
    for (std::size_t link = 0; link < scenario.links.size(); ++link)
        for (const std::size_t end : {scenario.links[link].from, scenario.links[link].to})
            nodes_[end].links.push_back(link);
    std::vector<bool> numbered(scenario.links.size());
    for (std::uint32_t link = 0; link < numbered.size(); ++link)
        if (!numbered[link])
            number_segment(link, link, numbered);

    for (std::size_t index = 0; index < scenario.sessions.size(); ++index)
        nodes_[scenario.sessions[index].source].own.push_back(session(index).source);
    for (const auto& receiver : scenario.receivers)
        route_back(receiver.path, session(receiver.session).source);
    for (std::size_t index = 0; index < scenario.events.size(); ++index) {
        const auto& path = scenario.events[index].path;
        if (path.empty())
            continue;
        nodes_[scenario.tail_of(path.front())].own.push_back(flow_sender(index));
        nodes_[scenario.head_of(path.back())].own.push_back(flow_receiver(index));
        route_back(path, flow_sender(index));
        route_back(reversed(path), flow_receiver(index));
    }
}

/// A segment is a link, with all the others that bridges join to it.
void Addressing::number_segment(std::size_t first_link, std::uint32_t segment,
                                std::vector<bool>& numbered) {
    std::uint32_t members = 0;
    std::vector<std::size_t> links{first_link};
    numbered[first_link] = true;
    for (std::size_t next = 0; next < links.size(); ++next) {
        const std::size_t link = links[next];
        for (const std::size_t end : {scenario_.links[link].from, scenario_.links[link].to}) {
            const std::string interface = addressed_interface(end, link);
            if (nodes_[end].addresses.contains(interface))
                continue;
            if (++members > segment_size - 2)
                throw InputError("the lab joins at most 62 nodes by bridges");
            nodes_[end].addresses[interface] =
                base().plus(first_segment + segment * segment_size + members);
            for (const std::size_t port : nodes_[end].links)
                if (is_bridge(end) && !numbered[port]) {
                    numbered[port] = true;
                    links.push_back(port);
                }
        }
    }
    if (links.size() >= members)
        throw InputError(fmt::format("the bridges around {} form a loop",
                                     scenario_.nodes[scenario_.links[first_link].from].name));
}

void Addressing::route_back(const std::vector<Scenario::Hop>& path, const Address& destination) {
    Address gateway;
    for (const auto& hop : path) {
        const std::size_t tail = scenario_.tail_of(hop);
        if (!is_bridge(tail) || hop == path.front())
            gateway = nodes_[tail].addresses.at(addressed_interface(tail, hop.link));
        auto& routes = nodes_[scenario_.head_of(hop)].routes;
        if (std::none_of(routes.begin(), routes.end(),
                         [&](const Route& route) { return route.destination == destination; }))
            routes.push_back({destination, gateway, hop.link});
    }
}

std::string Addressing::addressed_interface(std::size_t node, std::size_t link) const {
    return is_bridge(node) ? bridge_name : interface_of(link);
}

bool Addressing::is_bridge(std::size_t node) const {
    return scenario_.nodes[node].role != Scenario::Role::router;
}

Address Addressing::base() const {
    return Address::parse(scenario_.options.ipv6 ? "fd6c:6179:6572::" : "198.18.0.0");
}

SessionId Addressing::session(std::size_t index) const {
    const auto number = static_cast<std::uint32_t>(index);
    // RFC 4607 leaves these groups to hosts.
    const auto groups = Address::parse(scenario_.options.ipv6 ? "ff3e::8000:0" : "232.1.0.0");
    return {base().plus(first_source + number), groups.plus(number * max_layers.value)};
}

Address Addressing::flow_sender(std::size_t event) const {
    return base().plus(first_flow + 2 * static_cast<std::uint32_t>(event));
}

} // namespace layercast

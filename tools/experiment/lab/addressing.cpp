#include "tools/experiment/lab/addressing.hpp"

#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast {
namespace {

// Offsets into the 131,072 addresses.
constexpr std::uint32_t first_source = 1;
constexpr std::uint32_t first_flow = 1 << 15;
constexpr std::uint32_t node_block = 240 << 8;
constexpr std::uint32_t first_segment = 1 << 16;
constexpr std::uint32_t addresses_in_segment = 64;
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
            if (++members > addresses_in_segment - 2)
                throw InputError("the lab joins at most 62 nodes by bridges");
            nodes_[end].addresses[interface] =
                base().plus(first_segment + segment * addresses_in_segment + members);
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

void Addressing::join_all_nodes() {
    for (std::size_t node = 0; node < nodes_.size(); ++node) {
        nodes_[node].own.push_back(address_of(node));
        std::vector<Route> routes = routes_to_nodes(node);
        // One route stands for all that share the commonest gateway, which on a leaf is all.
        std::map<Address, std::size_t> uses;
        Route commonest;
        for (const Route& route : routes)
            if (const std::size_t most = uses[commonest.gateway]; ++uses[route.gateway] > most)
                commonest = route;
        std::erase_if(routes, [&](const Route& each) { return each.gateway == commonest.gateway; });
        routes.push_back({base().plus(node_block), commonest.gateway, commonest.link, true, true});
        nodes_[node].routes.insert(nodes_[node].routes.end(), routes.begin(), routes.end());
    }
}

/// By the fewest links. A tie goes to the path with the first link that the other lacks. Both ends
/// then choose the same path, as strict reverse-path filtering needs.
std::vector<Addressing::Route> Addressing::routes_to_nodes(std::size_t from) const {
    struct Way {
        std::vector<std::size_t> links; ///< sorted
        Route route;
        bool has_passed_a_router = false;
    };
    std::vector<Way> ways(nodes_.size());
    std::vector<Route> routes;
    std::vector<std::size_t> queue{from};
    for (std::size_t next = 0; next < queue.size(); ++next) {
        const std::size_t at = queue[next];
        if (at != from)
            routes.push_back(ways[at].route);
        for (const std::size_t link : nodes_[at].links) {
            const std::size_t to = scenario_.links[link].from + scenario_.links[link].to - at;
            const auto& known = ways[to].links;
            if (to == from || (!known.empty() && known.size() <= ways[at].links.size()))
                continue;
            Way way = ways[at];
            way.links.insert(std::ranges::lower_bound(way.links, link), link);
            if (known.empty())
                queue.push_back(to);
            else if (known < way.links)
                continue;
            if (!way.has_passed_a_router)
                way.route.gateway = nodes_[to].addresses.at(addressed_interface(to, link));
            way.has_passed_a_router = way.has_passed_a_router || !is_bridge(to);
            way.route = {address_of(to), way.route.gateway, at == from ? link : way.route.link,
                         false, true};
            ways[to] = std::move(way);
        }
    }
    return routes;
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

Address Addressing::address_of(std::size_t node) const {
    return base().plus(node_block + 1 + static_cast<std::uint32_t>(node));
}

Placeholders Addressing::placeholders() const {
    Placeholders all;
    for (std::size_t node = 0; node < nodes_.size(); ++node)
        all.emplace(scenario_.nodes[node].name, address_of(node).text());
    for (std::size_t index = 0; index < scenario_.sessions.size(); ++index)
        all.emplace(scenario_.sessions[index].name, session(index).text());
    return all;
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

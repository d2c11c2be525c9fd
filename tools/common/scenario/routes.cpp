#include "tools/common/scenario/routes.hpp"

#include "agent/input/text.hpp"
#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast {

Adjacency::Adjacency(const Scenario& scenario)
    : scenario_(&scenario), leaving_(scenario.nodes.size()) {
    for (std::size_t i = 0; i < scenario.links.size(); ++i) {
        const auto& link = scenario.links[i];
        leaving_[link.from].push_back({i, false});
        if (!link.one_way)
            leaving_[link.to].push_back({i, true});
    }
}

std::optional<Scenario::Hop> Adjacency::hop_between(std::size_t from, std::size_t to) const {
    for (const auto hop : leaving_[from])
        if (scenario_->head_of(hop) == to)
            return hop;
    return std::nullopt;
}

std::set<Scenario::Hop> hops_in_use(const Scenario& scenario) {
    std::set<Scenario::Hop> hops;
    for (const auto& receiver : scenario.receivers)
        hops.insert(receiver.path.begin(), receiver.path.end());
    for (const auto& event : scenario.events)
        hops.insert(event.path.begin(), event.path.end());
    return hops;
}

RouteTree::RouteTree(const Adjacency& adjacency, std::size_t root)
    : adjacency_(&adjacency), root_(root), entry_(adjacency.scenario().nodes.size()) {}

void RouteTree::pin(const std::vector<Scenario::Hop>& path) {
    const Scenario& scenario = adjacency_->scenario();
    const auto name = [&](std::size_t node) { return quote(scenario.nodes[node].name); };
    for (const auto hop : path) {
        const std::size_t node = scenario.head_of(hop);
        if (node == root_)
            throw InputError(fmt::format("it comes back to the source, {}", name(node)));
        if (entry_[node] && *entry_[node] != hop)
            throw InputError(fmt::format(
                "the session would reach {} from both {} and {}, but its paths must form a tree",
                name(node), name(scenario.tail_of(*entry_[node])), name(scenario.tail_of(hop))));
        entry_[node] = hop;
    }
}

void RouteTree::grow() {
    std::vector<std::size_t> queue{root_};
    for (std::size_t next = 0; next < queue.size(); ++next) {
        for (const auto hop : adjacency_->leaving(queue[next])) {
            const std::size_t node = adjacency_->scenario().head_of(hop);
            if (node != root_ && entry_[node].value_or(hop) == hop) {
                entry_[node] = hop;
                queue.push_back(node);
            }
        }
    }
}

std::vector<Scenario::Hop> RouteTree::path_to(std::size_t node) const {
    const Scenario& scenario = adjacency_->scenario();
    const auto ends = [&] {
        return fmt::format("from {} to {}", quote(scenario.nodes[root_].name),
                           quote(scenario.nodes[node].name));
    };
    if (!reaches(node))
        throw InputError(fmt::format("unreachable: no links lead {}", ends()));
    std::vector<Scenario::Hop> path;
    for (std::size_t at = node; at != root_; at = scenario.tail_of(path.back()))
        path.push_back(*entry_[at]);
    if (path.size() > max_path_hops)
        throw InputError(
            fmt::format("the path {} is over the limit of {} hops", ends(), max_path_hops));
    std::reverse(path.begin(), path.end());
    return path;
}

} // namespace layercast

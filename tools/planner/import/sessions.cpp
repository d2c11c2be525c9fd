#include "agent/input/text.hpp"
#include "control/model/input_error.hpp"
#include "control/model/random.hpp"
#include "tools/common/scenario/routes.hpp"
#include "tools/planner/import/topology.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast {
namespace {

/// Deals the nodes like cards: none comes again until all have come.
class Deck {
public:
    explicit Deck(std::vector<std::size_t> nodes) : nodes_(std::move(nodes)) {}

    std::size_t deal(Random& random) {
        left_ = left_ == 0 ? nodes_.size() : left_;
        std::swap(nodes_[random.below(left_)], nodes_[left_ - 1]);
        return nodes_[--left_];
    }

private:
    std::vector<std::size_t> nodes_;
    std::size_t left_ = 0;
};

std::size_t source_named(const Scenario& scenario, const std::string& name) {
    std::vector<std::string_view> names;
    names.reserve(scenario.nodes.size());
    for (const auto& node : scenario.nodes)
        names.emplace_back(node.role == Scenario::Role::router ? std::string_view(node.name) : "");
    const auto found = std::ranges::find(names, name);
    if (name.empty() || found == names.end())
        throw InputError(fmt::format("--source: no machine is named {}{}", quote(name),
                                     suggestion(name, names)));
    return found - names.begin();
}

/// Those of a source's own component that can hold its receivers.
std::vector<std::size_t> places_from(const Scenario& scenario, const RouteTree& tree,
                                     std::size_t source,
                                     const std::vector<std::vector<std::size_t>>& components) {
    auto nodes = *std::ranges::find_if(
        components, [&](const auto& each) { return std::ranges::count(each, source) > 0; });
    std::erase_if(nodes, [&](std::size_t node) {
        return node == source || !tree.reaches(node) ||
               scenario.nodes[node].role != Scenario::Role::router;
    });
    if (nodes.empty())
        throw InputError("--source: no link leads away from " + quote(scenario.nodes[source].name));
    return nodes;
}

/// Where the source's tree ends.
std::vector<std::size_t> leaves_among(std::vector<std::size_t> nodes, const RouteTree& tree,
                                      const Scenario& scenario) {
    std::vector<bool> forwards(scenario.nodes.size());
    for (const std::size_t node : nodes)
        for (const auto hop : tree.path_to(node))
            forwards[scenario.tail_of(hop)] = true;
    std::erase_if(nodes, [&](std::size_t node) { return forwards[node]; });
    return nodes;
}

} // namespace

void place_sessions(Import& import, const Placement& placement) {
    const std::size_t sessions =
        std::max<std::size_t>(placement.sessions, placement.sources.size());
    Scenario& scenario = import.scenario;
    const Adjacency adjacency(scenario);
    const auto components = components_of(scenario);
    std::vector<std::size_t> senders = components.front();
    std::erase_if(senders, [&](std::size_t node) {
        return adjacency.leaving(node).empty() ||
               scenario.nodes[node].role != Scenario::Role::router;
    });

    Random random(placement.seed);
    Deck sources(senders);
    for (std::size_t session = 0; session < sessions; ++session) {
        const std::size_t source = session < placement.sources.size()
                                       ? source_named(scenario, placement.sources[session])
                                       : sources.deal(random);
        scenario.sessions.push_back({fmt::format("s{}", session + 1), source});
        RouteTree tree(adjacency, source);
        tree.grow();
        auto nodes = places_from(scenario, tree, source, components);
        if (placement.on_every_leaf)
            nodes = leaves_among(std::move(nodes), tree, scenario);
        const std::size_t receivers = placement.on_every_leaf ? nodes.size() : placement.receivers;
        if (sessions * receivers > max_scenario_receivers)
            throw InputError(
                fmt::format("{} sessions of {} receivers are over the limit of {} in all", sessions,
                            receivers, max_scenario_receivers));
        Deck places(nodes);
        for (std::size_t r = 0; r < receivers; ++r) {
            auto& receiver = scenario.receivers.emplace_back();
            receiver.name = fmt::format("s{}r{}", session + 1, r + 1);
            receiver.session = session;
            receiver.node = placement.on_every_leaf ? nodes[r] : places.deal(random);
            receiver.path = tree.path_to(receiver.node);
        }
    }
    const bool names_all = sessions == placement.sources.size();
    if (!names_all || !placement.on_every_leaf)
        import.assumptions.push_back(fmt::format("{} are placed at random, with seed {}",
                                                 names_all ? "receivers"
                                                 : placement.on_every_leaf
                                                     ? "sources"
                                                     : "sources and receivers",
                                                 placement.seed));
}

} // namespace layercast

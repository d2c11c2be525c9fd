#include "agent/input/quantity.hpp"
#include "control/fairness/max_min.hpp"
#include "control/model/input_error.hpp"
#include "tools/common/optimum/snapshot.hpp"
#include "tools/common/random.hpp"
#include "tools/common/scenario/routes.hpp"
#include "tools/planner/import/topology.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numeric>

namespace layercast {
namespace {

/// A two-core machine forwards over twice this many, which leaves room for overshoot.
constexpr double lab_packet_hops_a_second = 80000;
constexpr Rate lab_fastest_link = Rate::mbit(50);
/// A slower link sees too few packets to be judged within a round trip of the controller.
constexpr Rate lab_slowest_link = Rate::mbit(2);

/// Near the proportions of Kar, Sarkar and Tassiulas, section VII, which their constants suit.
constexpr unsigned equal_layers = 20;
constexpr double layers_in_a_unit = 3;
constexpr unsigned most_base_halvings = 10;

Rate round_up_to_digits(Rate rate, int digits) {
    const double step = std::max(1.0, std::pow(10, std::floor(std::log10(rate.bps)) + 1 - digits));
    return {std::ceil(rate.bps / step - 1e-9) * step};
}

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

/// Layers of one `size` up to `top`, the first split until the `slowest` receiver has two.
LayerTable layers_for(Rate size, Rate slowest, Rate top) {
    std::vector<Rate> layers(static_cast<std::size_t>(std::ceil(top / size)), size);
    for (unsigned i = 0; i < most_base_halvings && layers[0] * 2 > slowest && layers[0] >= Rate{2};
         ++i) {
        layers[0] = layers[0] / 2;
        layers.insert(layers.begin(), layers[0]);
    }
    return LayerTable(layers);
}

Rate fastest_link(const Scenario& scenario) {
    return std::ranges::max(scenario.links, {}, &Scenario::Link::capacity).capacity;
}

} // namespace

void place_sessions(Import& import, const Placement& placement) {
    if (std::size_t{placement.sessions} * placement.receivers > max_scenario_receivers)
        throw InputError(fmt::format("{} sessions of {} receivers are over the limit of {} in all",
                                     placement.sessions, placement.receivers,
                                     max_scenario_receivers));
    Scenario& scenario = import.scenario;
    const Adjacency adjacency(scenario);
    const std::vector<std::size_t> nodes = components_of(scenario).front();
    std::vector<std::size_t> senders = nodes;
    std::erase_if(senders, [&](std::size_t node) { return adjacency.leaving(node).empty(); });

    Random random(placement.seed);
    Deck sources(senders);
    for (std::size_t session = 0; session < placement.sessions; ++session) {
        const std::size_t source = sources.deal(random);
        scenario.sessions.push_back({fmt::format("s{}", session + 1), source});
        RouteTree tree(adjacency, source);
        tree.grow();
        std::vector<std::size_t> reached = nodes;
        std::erase_if(reached,
                      [&](std::size_t node) { return node == source || !tree.reaches(node); });
        Deck places(reached);
        for (unsigned r = 0; r < placement.receivers; ++r) {
            auto& receiver = scenario.receivers.emplace_back();
            receiver.name = fmt::format("s{}r{}", session + 1, r + 1);
            receiver.session = session;
            receiver.node = places.deal(random);
            receiver.path = tree.path_to(receiver.node);
        }
    }
    import.assumptions.push_back(
        fmt::format("sources and receivers are placed at random, with seed {}", placement.seed));
}

void scale_links(Import& import, Rate fastest) {
    const Rate before = fastest_link(import.scenario);
    for (auto& link : import.scenario.links)
        link.capacity = {std::max(1.0, std::round(fastest.bps * (link.capacity / before)))};
    import.assumptions.push_back(fmt::format("capacities are scaled so that {} becomes {}",
                                             format_rate(before), format_rate(fastest)));
}

void scale_links_for_lab(Import& import) {
    Scenario& scenario = import.scenario;
    const Snapshot snapshot(scenario, 0s);
    const fairness::Trees trees(snapshot.network);
    const auto loads = trees.loads(fairness::max_min(trees).rates);
    const Rate carried = std::accumulate(loads.begin(), loads.end(), Rate{1});
    const Rate budget{lab_packet_hops_a_second * 8 * scenario.packet_size};
    const Rate fastest = round_up_to_digits(std::min({lab_fastest_link, fastest_link(scenario),
                                                      fastest_link(scenario) * (budget / carried)}),
                                            2);
    scale_links(import, fastest);

    const Rate slowest = std::min(lab_slowest_link, fastest / 4);
    std::size_t raised = 0;
    for (auto& link : scenario.links) {
        raised += link.capacity < slowest ? 1 : 0;
        link.capacity = std::max(link.capacity, slowest);
    }
    if (raised > 0)
        import.assumptions.push_back(
            fmt::format("{} of {} links would then carry too few packets to measure: raised to {}",
                        raised, scenario.links.size(), format_rate(slowest)));
}

void size_layers(Import& import) {
    Scenario& scenario = import.scenario;
    if (scenario.sessions.empty())
        return;
    const Snapshot snapshot(scenario, 0s);
    const fairness::Trees trees(snapshot.network);
    const fairness::Rates fair = fairness::max_min(trees).rates;
    const fairness::Rates alone = trees.rates_within_reach(minimum_rates(snapshot.network));
    std::vector<Rate> slowest(scenario.sessions.size(), Rate::unlimited());
    std::vector<Rate> top(scenario.sessions.size());
    for (std::size_t r = 0; r < fair.size(); ++r) {
        const std::size_t session = scenario.receivers[r].session;
        slowest[session] = std::min(slowest[session], fair[r]);
        // Other objectives may give a receiver more than max-min does.
        top[session] = std::max(top[session], std::min(alone[r], fair[r] * 2));
    }
    // One size and one unit for all, so that no session is favoured.
    const Rate size =
        round_up_to_digits(std::max(std::ranges::max(top) / equal_layers, Rate{1}), 2);
    for (std::size_t session = 0; session < top.size(); ++session)
        scenario.sessions[session].layers = layers_for(size, slowest[session], top[session]);
    for (auto& receiver : scenario.receivers)
        receiver.utility.unit = size * layers_in_a_unit;
    import.assumptions.emplace_back("layers and utility units are sized to the max-min fair rates");
}

} // namespace layercast

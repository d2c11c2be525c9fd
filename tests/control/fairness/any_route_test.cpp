#include "control/fairness/any_route.hpp"

#include "control/model/input_error.hpp"
#include "tests/control/fairness/networks.hpp"
#include "tests/support/test.hpp"

#include <numeric>

using namespace layercast;
using namespace layercast::fairness;

namespace {

Network figure_1() {
    Network network = test::network_of({1, 1, 1, 1, 1}, {{0, {1, 5}}, {1, {2, 5}}, {2, {3, 5}}});
    const std::vector<std::pair<int, int>> ends{{1, 4}, {2, 4}, {3, 4}, {3, 5}, {4, 5}};
    for (std::size_t link = 0; link < ends.size(); ++link)
        std::tie(network.links[link].from, network.links[link].to) = ends[link];
    return network;
}

/// A one-way ring, along which the fixed paths run, and some chords.
Network random_ring(Random& random, unsigned nodes, unsigned users) {
    Network network;
    for (std::size_t i = 0; i < 2UL * nodes; ++i) {
        const std::size_t step = i < nodes ? 1 : 1 + random.below(nodes - 1);
        network.links.push_back(
            {"", Rate::mbit(1 + random.below(6)), i % nodes, (i + step) % nodes});
    }
    for (std::size_t user = 0; user < users; ++user) {
        network.sessions.emplace_back();
        std::vector<std::size_t> path{random.below(nodes)};
        for (unsigned more = random.below(nodes - 1); more > 0; --more)
            path.push_back((path.back() + 1) % nodes);
        network.receivers.push_back({"", user, path});
    }
    return network;
}

void collect_paths(const Network& network, std::size_t at, std::size_t goal, unsigned visited,
                   std::vector<std::size_t> path, std::vector<std::vector<std::size_t>>& paths) {
    if (at == goal)
        return paths.push_back(path);
    path.emplace_back();
    for (std::size_t link = 0; link < network.links.size(); ++link) {
        path.back() = link;
        if (network.links[link].from == at && (visited >> network.links[link].to & 1) == 0)
            collect_paths(network, network.links[link].to, goal, visited | 1U << at, path, paths);
    }
}

std::vector<std::vector<std::size_t>> every_path(const Network& network, std::size_t user) {
    const auto& fixed = network.receivers[user].path;
    std::vector<std::vector<std::size_t>> paths;
    collect_paths(network, network.links[fixed.front()].from, network.links[fixed.back()].to, 0, {},
                  paths);
    return paths;
}

/// By the paper's own formulation, with a flow for each path: the largest t, in Mbit/s, at which
/// every user can have base + t * direction.
double furthest(const Network& network, const Rates& base, const std::vector<double>& direction) {
    Programme programme;
    const std::size_t t = programme.add_column(0, unbounded, 1);
    std::vector<std::vector<Programme::Term>> by_link(network.links.size());
    for (std::size_t user = 0; user < base.size(); ++user) {
        std::vector<Programme::Term> terms{{t, -direction[user]}};
        for (const auto& path : every_path(network, user)) {
            terms.push_back({programme.add_column(0, unbounded), 1});
            for (const std::size_t link : path)
                by_link[link].push_back(terms.back());
        }
        programme.add_row(terms, base[user].in_mbit() - 1e-9, unbounded);
    }
    for (std::size_t link = 0; link < by_link.size(); ++link)
        programme.add_row(by_link[link], 0, network.links[link].capacity.in_mbit());
    return programme.solve() ? programme.value(t) : -1;
}

} // namespace

TEST(figure_1_has_the_papers_rates_sets_and_polytope) {
    const AnyRoute answer = any_route_max_min(figure_1());
    CHECK_NEAR(answer.rates[0].in_mbit(), 0.5, 1e-9);
    CHECK_NEAR(answer.rates[2].in_mbit(), 1, 1e-9);
    CHECK(answer.routes[2].size() == 1 && answer.routes[2][0].path == std::vector<std::size_t>{3});
    CHECK(answer.links_of(answer.separator_of[1]) == std::vector<std::size_t>{4});
    CHECK(answer.links_of(answer.separator_of[2]) == std::vector<std::size_t>{3, 4});
    const auto facets = throughput_polytope(figure_1(), 60s).facets;
    CHECK(facets.size() == 2);
    CHECK(facets[0].factors == std::vector{1.0, 1.0, 0.0} && facets[0].bound == Rate::mbit(1));
    CHECK(facets[1].factors == std::vector{1.0, 1.0, 1.0} && facets[1].bound == Rate::mbit(2));
}

TEST(a_polytope_that_is_left_out_says_why) {
    Network network = figure_1();
    CHECK(throughput_polytope(network, 60s).left_out.empty());
    CHECK_CONTAINS(throughput_polytope(network, 0s).left_out, "time limit");
    network.receivers[1].path.clear();
    CHECK_CONTAINS(throughput_polytope(network, 60s).left_out, "\"u2\" is at its source");
    for (auto& link : network.links)
        link.capacity = {};
    CHECK_CONTAINS(throughput_polytope(network, 60s).left_out, "\"u1\" has no route");
    network.receivers.resize(9);
    CHECK_CONTAINS(throughput_polytope(network, 60s).left_out, "more than 8 receivers");
}

TEST(free_routing_respects_minima_and_maxima) {
    Network network = figure_1();
    network.receivers[0].max = Rate::mbit(0.1);
    network.receivers[2].min = Rate::mbit(1.5);
    const AnyRoute answer = any_route_max_min(network);
    CHECK_NEAR(answer.rates[1].in_mbit(), 0.4, 1e-8);
    CHECK(answer.separator_of[0] == none && answer.routes[2].size() == 2);
    network.receivers[1].min = Rate::mbit(1);
    CHECK_THROWS(InputError, "e4, e5 can carry only 80%", any_route_max_min(network));
    network.receivers[1].session = 0;
    CHECK_THROWS(InputError, "unicast only", any_route_max_min(network));
}

TEST(free_routing_is_max_min_fair_and_its_sets_separate) {
    Random random(7);
    for (int trial = 0; trial < 60; ++trial) {
        const Network network = random_ring(random, 6, 5);
        const AnyRoute answer = any_route_max_min(network);
        std::vector<Rate> loads(network.links.size());
        for (std::size_t user = 0; user < 5; ++user) {
            Rate routed;
            for (const Route& route : answer.routes[user]) {
                CHECK(std::ranges::count(every_path(network, user), route.path) == 1);
                routed += route.rate;
                for (const std::size_t link : route.path)
                    loads[link] += route.rate;
            }
            CHECK_NEAR(routed / answer.rates[user], 1, 1e-6);
        }
        for (std::size_t link = 0; link < loads.size(); ++link)
            CHECK(loads[link].bps <= network.links[link].capacity.bps + 1);

        for (std::size_t user = 0; user < 5; ++user) {
            const auto set = answer.links_of(answer.separator_of[user]);
            for (const std::size_t link : set)
                CHECK_NEAR(loads[link] / network.links[link].capacity, 1, 1e-6);
            Rates poorer = answer.rates;
            for (std::size_t other = 0; other < 5; ++other) {
                const bool richer = poorer[other] > answer.rates[user] + Rate{1};
                CHECK(richer ==
                      std::ranges::any_of(every_path(network, other), [&](const auto& path) {
                          return std::ranges::find_first_of(path, set) == path.end();
                      }));
                poorer[other] = richer ? Rate{} : poorer[other];
            }
            std::vector<double> direction(5);
            direction[user] = 1;
            CHECK_BETWEEN(furthest(network, poorer, direction), 0, 1e-6);
        }
    }
}

TEST(the_polytope_ends_where_routing_does_in_every_direction) {
    Random random(8);
    for (int trial = 0; trial < 40; ++trial) {
        const Network network = random_ring(random, 6, 2 + trial % 5);
        const auto facets = throughput_polytope(network, 60s).facets;
        for (int ray = 0; ray < 10; ++ray) {
            std::vector<double> direction;
            for (std::size_t user = 0; user < network.receivers.size(); ++user)
                direction.push_back(random.between(0, 1) * random.between(0, 1));
            double reach = unbounded;
            for (const Inequality& facet : facets)
                reach = std::min(reach, facet.bound.in_mbit() /
                                            std::inner_product(direction.begin(), direction.end(),
                                                               facet.factors.begin(), 0.0));
            CHECK_NEAR(reach / furthest(network, Rates(direction.size()), direction), 1, 1e-6);
        }
    }
}

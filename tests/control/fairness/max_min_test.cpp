#include "control/fairness/max_min.hpp"

#include "control/fairness/max_min_conditions.hpp"
#include "control/model/input_error.hpp"
#include "tests/control/fairness/networks.hpp"
#include "tests/support/test.hpp"

using namespace layercast;
using namespace layercast::fairness;
using namespace layercast::test;

namespace {

/// Definition 8: nobody can gain even if all who are faster fall back as far as they may.
bool is_max_min_fair(const Network& network, const Rates& rates) {
    const Rates most = maximum_rates(network);
    for (std::size_t r = 0; r < rates.size(); ++r) {
        Rates tried = rates;
        for (std::size_t other = 0; other < rates.size(); ++other)
            if (rates[other] > rates[r] + Rate{1})
                tried[other] = network.receivers[other].min;
        tried[r] += Rate{100};
        if (tried[r] <= most[r] && fits(network, tried))
            return false;
    }
    return fits(network, rates);
}

} // namespace

TEST(one_link_shares_what_minima_and_maxima_leave) {
    const std::vector<Demand> demands{{Rate{5}}, {}, {}, {Rate{0}, Rate{1}}};
    CHECK(single_link_rate(Rate{10}, demands) == Rate{2});
    CHECK(single_link_rate(Rate{22}, demands) == Rate{7});
    CHECK(single_link_rate(Rate{5}, demands) == Rate{0});
    CHECK(single_link_rate(Rate{1}, std::span(demands).last(1)) == Rate::unlimited());
}

TEST(the_precedence_graph_orders_bottlenecks_and_skips_pseudo_saturated_links) {
    const Network network =
        network_of({2, 6, 12, 3, 20}, {{0, {1}}, {1, {1, 2, 5}}, {2, {2, 3}}, {3, {3}}, {4, {4}}});
    const Trees trees(network);
    const MaxMin answer = max_min(trees);
    CHECK(answer.rates == Rates{{1e6}, {1e6}, {5e6}, {7e6}, {3e6}});
    CHECK(answer.bottlenecks == Bottlenecks{0, 0, 1, 2, 3});
    CHECK(answer.graph.size() == 4);
    CHECK(answer.graph[0].level == 1 && answer.graph[1].level == 1 && answer.graph[1].link == 3);
    CHECK(answer.graph[2].level == 2 && answer.graph[2].after == std::vector<std::size_t>{0});
    CHECK(answer.graph[3].level == 3 && answer.graph[3].after == std::vector<std::size_t>{1});
    const auto links = max_min_conditions(trees, answer.rates).links;
    CHECK(links[2].advertised == Rate::mbit(7) && !links[2].pseudo_saturated);
    CHECK(links[4].advertised == Rate::unlimited() && links[4].pseudo_saturated);
}

TEST(a_receiver_rides_on_its_siblings_minimum_only_as_far_as_its_own_links_allow) {
    const Network network = network_of({7, 4}, {{0, {1}, 6}, {0, {1, 2}}, {1, {1}}, {0, {1}}});
    const Trees trees(network);
    const MaxMin answer = max_min(trees);
    CHECK(answer.rates == Rates{{6e6}, {4e6}, {1e6}, {6e6}});
    const auto receivers = max_min_conditions(trees, answer.rates).receivers;
    CHECK(receivers[0].held_by_minimum && !receivers[1].held_by_minimum);
}

TEST(minima_that_do_not_fit_name_their_link) {
    const Network network = network_of({9, 4}, {{0, {1, 2}, 3}, {1, {2}, 2}, {2, {1}, 1}});
    CHECK_THROWS(InputError, "link e2: \"u1\", \"u2\" need 5 Mbit/s", max_min(Trees(network)));
}

TEST(max_min_rates_meet_the_definition_on_random_networks) {
    Random random(1);
    for (int trial = 0; trial < 1000; ++trial) {
        const Network network = random_network(random, {9, 5, 14, 6});
        const Trees trees(network);
        const MaxMin answer = max_min(trees);
        CHECK(is_max_min_fair(network, answer.rates));
        for (const Precedence& node : answer.graph)
            CHECK(node.after.empty() == (node.level == 1));
        for (const auto& receiver : max_min_conditions(trees, answer.rates).receivers)
            CHECK(receiver.bottleneck && receiver.projected);
    }
}

TEST(both_optimality_conditions_agree_with_the_definition) {
    Random random(2);
    int fair = 0;
    for (int trial = 0; trial < 100; ++trial) {
        const Network network = random_network(random, {.receivers = 4});
        for (const Layers& layers : every_feasible_allocation(network)) {
            const Rates rates = rates_of(network, layers);
            const auto receivers = max_min_conditions(Trees(network), rates).receivers;
            const bool expected = is_max_min_fair(network, rates);
            CHECK(expected ==
                  std::ranges::all_of(receivers, [](const auto& r) { return r.projected; }));
            CHECK(expected == std::ranges::all_of(receivers, [](const auto& r) {
                      return r.bottleneck.has_value();
                  }));
            fair += expected ? 1 : 0;
        }
    }
    CHECK(fair > 5);
}

#include "control/fairness/utility_optimum.hpp"

#include "tests/control/fairness/networks.hpp"
#include "tests/support/test.hpp"

#include <cmath>

using namespace layercast;
using namespace layercast::fairness;
using namespace layercast::test;

namespace {

Network without_layers(Network network) {
    for (auto& session : network.sessions)
        session.layers = {};
    return network;
}

/// The most that any set of receivers gains by a small move, if links charged their prices in place
/// of having capacities. It is zero exactly if rates and prices are optimal.
double best_gain_at_prices(const Network& network, const UtilityOptimum& optimum) {
    const Trees trees(network);
    const Rates most = maximum_rates(network);
    const auto net_worth = [&](const Rates& rates) {
        double worth = total_utility(network, rates);
        const auto loads = trees.loads(rates);
        for (std::size_t link = 0; link < loads.size(); ++link)
            worth -= optimum.prices[link] * (loads[link] - network.links[link].capacity).bps;
        return worth;
    };
    double best = -HUGE_VAL;
    for (unsigned set = 0; set < 1U << most.size(); ++set) {
        for (const double step : {-2e3, 2e3}) {
            Rates rates = optimum.rates;
            for (std::size_t r = 0; r < rates.size(); ++r)
                if ((set >> r & 1) != 0)
                    rates[r] = std::clamp(rates[r] + Rate{step}, network.receivers[r].min, most[r]);
            best = std::max(best, net_worth(rates));
        }
    }
    return best - total_utility(network, optimum.rates);
}

} // namespace

TEST(alpha_fair_shares_follow_the_closed_form_at_every_scale) {
    for (const double alpha : {0.5, 1.0, 2.0, 8.0}) {
        // Three links that share nothing, from 10 kbit/s to 100 Gbit/s.
        const std::vector capacities{0.01, 30.0, 1e5};
        Network network = without_layers(
            network_of(capacities, {{0, {1}}, {1, {1}}, {2, {2}}, {3, {2}}, {4, {3}}, {5, {3}}}));
        for (std::size_t r = 0; r < 6; ++r)
            network.receivers[r].utility = {UtilityKind::alpha_fair, r % 2 == 0 ? 1.0 : 3.0,
                                            Rate::mbit(1), alpha};
        const UtilityOptimum optimum = utility_optimum(Trees(network));
        for (std::size_t link = 0; link < 3; ++link) {
            const double share = capacities[link] / (1 + std::pow(3, 1 / alpha));
            CHECK_NEAR(optimum.rates[2 * link].in_mbit() / share, 1, 1e-4);
            CHECK_NEAR(optimum.prices[link] * 1e6 / std::pow(share, -alpha), 1, 1e-3);
            CHECK(optimum.bottlenecks[2 * link] == std::vector{link});
        }
    }
}

TEST(an_audience_counts_as_the_sum_of_its_receivers) {
    Network network = network_of({12}, {{0, {1}}, {0, {1}}, {0, {1}}, {1, {1}}});
    for (auto& receiver : network.receivers)
        receiver.utility.kind = UtilityKind::log;
    const UtilityOptimum optimum = utility_optimum(Trees(network));
    CHECK_NEAR(optimum.rates[0].in_mbit(), 9, 1e-4);
    CHECK_NEAR(total_utility(network, optimum.rates), 3 * std::log(9) + std::log(3), 1e-6);
}

TEST(a_piecewise_utility_takes_no_more_than_it_can_use) {
    Network network = network_of({20}, {{0, {1}}, {1, {}}});
    network.receivers[0].utility = {.kind = UtilityKind::piecewise,
                                    .points = {{{1e6}, 2}, {{3e6}, 3}}};
    const UtilityOptimum optimum = utility_optimum(Trees(network));
    CHECK_NEAR(optimum.rates[0].in_mbit(), 3, 1e-9);
    CHECK_NEAR(optimum.rates[1].in_mbit(), 32, 1e-9);
    CHECK(optimum.bottlenecks[0].empty() && optimum.bottlenecks[1].empty());
}

TEST(prices_prove_the_optimum_for_every_kind_of_utility) {
    Random random(5);
    for (int trial = 0; trial < 200; ++trial) {
        Network network = random_network(random, {6, 3, 6, 6});
        for (auto& link : network.links)
            link.capacity += Rate::mbit(0.1);
        for (auto& receiver : network.receivers) {
            receiver.utility.kind = static_cast<UtilityKind>(random.below(5));
            receiver.utility.points = {{{1e6}, 1}, {{2.5e6}, 1.6}, {{4e6}, 1.8}};
            receiver.max += Rate::mbit(0.1);
        }
        const UtilityOptimum optimum = utility_optimum(Trees(network));
        CHECK(fits(network, optimum.rates, 1e-8));
        CHECK_BETWEEN(best_gain_at_prices(network, optimum), -1e-6, 1e-6);
        CHECK_BETWEEN(optimum.gap, 0, 1e-7);
    }
}

// Many or unlike sessions on one link, of a router or of their source's own node.
#include "control/model/input_error.hpp"
#include "tests/tools/experiment/sim/networks.hpp"

#include <fmt/core.h>

using namespace layercast;
using namespace layercast::test;

namespace {

struct Tenant {
    std::string session;
    std::string receiver;
};

constexpr const char* shared_uplink = R"({ from = "s", to = "h", capacity = "2Mbit" })";
constexpr const char* behind_a_router = R"({ from = "s", to = "a", capacity = "20Mbit" },
                                           { from = "a", to = "h", capacity = "2Mbit" })";
constexpr const char* fine_layers = "layers = { count = 16, rate = '125kbit' }";

/// The link has room for 1.9 Mbit/s.
Run run_tenants(const std::string& links, const std::vector<Tenant>& tenants,
                std::uint64_t seed = 1) {
    std::string sessions;
    std::string receivers;
    for (std::size_t i = 0; i < tenants.size(); ++i) {
        sessions += fmt::format("{{ name = 'g{}', source = 's', {} }},", i, tenants[i].session);
        receivers += fmt::format("{{ name = 'r{0}', session = 'g{0}', node = 'h'{1} }},", i,
                                 tenants[i].receiver);
    }
    return simulate(parse_scenario(fmt::format("duration = '6s'\npacket_size = 600\nseed = {}\n"
                                               "link = [{}]\nsession = [{}]\nreceiver = [{}]",
                                               seed, links, sessions, receivers),
                                   "tenants"));
}

/// Checks that all rest from `start` on, with no loss.
double resting_total_mbit(const Run& run, Duration start = 3s) {
    double total = 0;
    for (std::size_t receiver = 0; receiver < run.scenario.receivers.size(); ++receiver) {
        const Since tail(run, receiver, start);
        CHECK_NEAR(tail.changes + tail.lost, 0, 0);
        total += tail.mbit;
    }
    return total;
}

} // namespace

TEST(like_sessions_fill_a_shared_uplink_whatever_their_epochs) {
    const Tenant coarse{"layers = { count = 4, rate = '350kbit' }"};
    for (std::uint64_t seed = 1; seed <= 8; ++seed)
        CHECK_BETWEEN(resting_total_mbit(run_tenants(shared_uplink, {coarse, coarse}, seed)), 1.74,
                      1.76);
}

TEST(a_shared_uplink_divides_the_layers_of_a_linear_utility) {
    const Run run = run_tenants(shared_uplink, {{fine_layers, ", utility = 'linear'"},
                                                {fine_layers, ", utility = 'linear,weight=2'"}});
    CHECK_NEAR(resting_total_mbit(run), 1.875, 0.01);
    CHECK_NEAR(Since(run, 1, 3s).mbit, 1.875, 0.01);
}

TEST(under_max_min_a_large_base_layer_comes_before_any_higher_layer) {
    for (std::uint64_t seed = 1; seed <= 4; ++seed) {
        const Run run = run_tenants(shared_uplink,
                                    {{"controller = 'max-min', layers = ['1.5Mbit']"},
                                     {fmt::format("controller = 'max-min', {}", fine_layers)}},
                                    seed);
        CHECK_NEAR(resting_total_mbit(run), 1.875, 0.01);
        CHECK_NEAR(Since(run, 0, 3s).mbit, 1.5, 0.01);
    }
}

TEST(a_dozen_sessions_that_start_together_fill_a_slow_link_without_loss) {
    const std::vector<Tenant> dozen(12, {"layers = { count = 8, rate = '50kbit' }"});
    // Their announcements take about 0.1 Mbit/s, which the link allows for in steps 0.6 s apart.
    for (std::uint64_t seed = 1; seed <= 4; ++seed)
        CHECK_BETWEEN(resting_total_mbit(run_tenants(behind_a_router, dozen, seed), 3500ms), 1.75,
                      1.91);
}

TEST(minimum_rates_and_base_layers_come_before_each_controller_s_part) {
    const Run beside_penalty =
        run_tenants(behind_a_router, {{fine_layers, ", min = '1.5Mbit'"},
                                      {fmt::format("controller = 'penalty', {}", fine_layers)}});
    CHECK_BETWEEN(Since(beside_penalty, 0, 3s).mbit, 1.45, 1.55);

    const Run beside_price = run_tenants(
        behind_a_router, {{"controller = 'max-min', layers = ['1.25Mbit']"}, {fine_layers}});
    CHECK_NEAR(resting_total_mbit(beside_price), 1.875, 0.01);
    CHECK_NEAR(Since(beside_price, 0, 3s).mbit, 1.25, 0.01);
}

TEST(a_path_that_no_request_could_cross_is_refused) {
    const auto chain_of = [](int routers) {
        std::string links = "{ from = 's', to = 'n1', capacity = '1Mbit' }";
        for (int i = 1; i < routers; ++i)
            links += fmt::format(", {{ from = 'n{}', to = '{}', capacity = '1Mbit' }}", i,
                                 i + 1 < routers ? fmt::format("n{}", i + 1) : "h");
        return run_tenants(links, {{"layers = ['20kbit']"}});
    };
    CHECK(Since(chain_of(64), 0, 5s).mbit > 0);
    CHECK_THROWS(InputError, "65 routers from its source", chain_of(65));
}

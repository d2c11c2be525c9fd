#include "tests/support/test.hpp"
#include "tools/common/scenario/settings.hpp"

#include <algorithm>
#include <tuple>

using namespace layercast;

namespace {

Scenario with_audience(const std::string& keys, const std::string& more = "") {
    return parse_scenario(R"(duration = "100s"
link = [{ from = "s", to = "h1", capacity = "9Mbit" }, { from = "s", to = "h2", capacity = "9Mbit" },
        { from = "far", to = "away", capacity = "9Mbit" }]
session = [{ name = "a", source = "s" }, { name = "b", source = "s" }, { name = "c", source = "s" }]
audience = [{ )" + keys + " }]\n" +
                              more,
                          "net.toml");
}

auto visits_before(const Scenario& scenario, Duration time) {
    std::vector<std::tuple<std::string, std::size_t, Duration, Duration>> visits;
    for (const auto& each : scenario.receivers)
        if (each.join < time)
            visits.emplace_back(each.name, each.session, each.join, each.leave);
    return visits;
}

} // namespace

TEST(viewers_take_the_nodes_in_turn_and_stay_unless_told_otherwise) {
    const Scenario scenario =
        with_audience("viewers = 3, nodes = 'h*', sessions = 'b', max = '2Mbit'",
                      "receiver = [{ name = 'r', session = 'a', node = 'h1' }]");
    CHECK(scenario.receivers.size() == 4 && scenario.receivers[0].name == "r");
    for (const std::size_t viewer : {1, 2, 3}) {
        const auto& receiver = scenario.receivers[viewer];
        CHECK(receiver.name == "viewer" + std::to_string(viewer) && receiver.session == 1);
        CHECK(receiver.path == std::vector<Scenario::Hop>{{(viewer - 1) % 2}});
        CHECK(receiver.join == 0s && receiver.leave == Duration::max());
        CHECK(receiver.max == Rate::mbit(2));
    }
}

TEST(arrivals_stays_and_channels_follow_their_distributions) {
    const Scenario scenario =
        with_audience("viewers = 4000, nodes = 'h1', arrival = '20s', stay = '9s', visits = 1");
    double joins = 0;
    double stays = 0;
    std::array<double, 3> viewers{};
    for (const auto& each : scenario.receivers) {
        joins += to_seconds(each.join) / 4000;
        stays += to_seconds(each.leave - each.join) / 4000;
        viewers.at(each.session) += 1.0 / 4000;
    }
    CHECK_NEAR(joins, 10, 0.4);
    CHECK_NEAR(stays, 9, 0.5);
    CHECK_NEAR(viewers[0], 6.0 / 11, 0.03);
    CHECK_NEAR(viewers[2], 2.0 / 11, 0.03);
}

TEST(a_viewer_with_no_pause_goes_straight_to_another_channel_until_the_end) {
    const auto visits = with_audience("viewers = 1, nodes = 'h1', stay = '5s'").receivers;
    CHECK(visits.size() > 8 && visits.back().leave >= 100s && visits[1].name == "viewer1.2");
    for (std::size_t next = 1; next < visits.size(); ++next)
        CHECK(visits[next].join == visits[next - 1].leave &&
              visits[next].session != visits[next - 1].session);
}

TEST(the_seed_chooses_the_visits_and_the_duration_only_ends_them) {
    const std::string keys = "viewers = 5, nodes = 'h*', stay = '5s', pause = '2s'";
    const auto first = visits_before(with_audience(keys), 30s);
    Scenario scenario = with_audience(keys);
    apply_settings(scenario, {{"duration", "30s"}});
    CHECK(visits_before(scenario, 100s) == first);
    apply_settings(scenario, {{"seed", "2"}});
    CHECK(visits_before(scenario, 30s) != first);

    Scenario pinned = with_audience(keys + ", seed = 7");
    const auto own = visits_before(pinned, 30s);
    apply_settings_toml(pinned, "seed = 2", "settings");
    CHECK(visits_before(pinned, 30s) == own);
}

TEST(a_bad_audience_is_refused_with_its_line) {
    CHECK_THROWS(InputError, "net.toml:5: nodes: unknown node \"x*\"",
                 with_audience("viewers = 1, nodes = 'x*'"));
    CHECK_THROWS(InputError,
                 "net.toml:5: nodes: ", with_audience("viewers = 1, nodes = ['h1', 'far']"));
    CHECK_THROWS(InputError, "needs a stay",
                 with_audience("viewers = 1, nodes = 'h1', pause = '1s'"));
    CHECK_THROWS(InputError, "a name of its own",
                 with_audience("viewers = 1, nodes = 'h1' }, { viewers = 1, nodes = 'h2'"));
    CHECK_THROWS(InputError, "more than 100000 receivers",
                 with_audience("viewers = 200, nodes = 'h1', stay = '1ms'"));
}

#include "control/model/random.hpp"
#include "tests/tools/experiment/sim/networks.hpp"
#include "tools/experiment/sim/random_tree.hpp"

#include <fmt/core.h>

using namespace layercast;
using namespace layercast::test;

namespace {

constexpr std::array granting_controllers{Controller::price, Controller::max_min};
constexpr double dumbbell_layer = 0.25; // Mbit/s

TreeScore try_small_tree(std::uint64_t seed, Controller controller) {
    Scenario scenario =
        parse_scenario(random_tree(seed, {0.05, 0.3, controller == Controller::max_min}), "tree");
    scenario.options.session.controller = controller;
    return judge_trial(simulate(scenario));
}

/// From `start` on, each of the dumbbell's receivers holds still within a layer of its rate.
void check_resting(const Run& run, Duration start, double r1, double r2) {
    CHECK_NEAR(Since(run, 0, start).mbit, r1, 1.05 * dumbbell_layer);
    CHECK_NEAR(Since(run, 1, start).mbit, r2, 1.05 * dumbbell_layer);
    CHECK_BETWEEN(Since(run, 0, start).changes + Since(run, 1, start).changes, 0, 0);
}

} // namespace

TEST(price_rests_at_the_optimum_of_the_shipped_scenarios) {
    for (const char* name : {"two-sessions-short", "long-haul", "crowd-10"}) {
        Scenario scenario = shipped_scenario(name, Controller::price);
        scenario.packet_size = 1500;
        const TreeScore trial = judge_trial(simulate(scenario));
        CHECK(trial.settling_time <= 2s);
        CHECK_BETWEEN(trial.utility_share, 0.99, 1.001);
        CHECK(trial.layer_changes == 0 && trial.tail_loss == 0);
    }
}

TEST(price_rests_at_the_optimum_of_random_trees) {
    for (std::uint64_t seed = 1; seed <= 8; ++seed) {
        const TreeScore trial = try_small_tree(seed, Controller::price);
        CHECK(trial.settling_time <= 3s);
        CHECK_BETWEEN(trial.utility_share, 0.99, 1.001);
        CHECK_BETWEEN(trial.layer_changes, 0, 5);
    }
}

TEST(max_min_rests_on_a_maximally_fair_allocation) {
    for (std::uint64_t seed = 1; seed <= 8; ++seed) {
        const TreeScore trial = try_small_tree(seed, Controller::max_min);
        CHECK(trial.resting_time <= 3s && trial.maximally_fair);
    }
}

TEST(a_minimum_rate_comes_before_any_share) {
    for (const Controller controller : granting_controllers)
        check_resting(simulate(Dumbbell{.r2 = R"(, min = "4Mbit")"}.under(controller)), 2s, 0.75,
                      4);
}

TEST(grants_follow_a_halved_capacity_though_control_packets_go_astray) {
    const Dumbbell halved{
        R"(event = [{ at = "4s", do = "set-capacity", from = "a", to = "b", capacity = "2.5Mbit" }])"};
    for (const Controller controller : granting_controllers)
        check_resting(
            simulate(halved.under(controller), {.control_loss = 0.1, .control_reordering = 0.1}),
            7s, 1.19, 1.19);
}

TEST(each_controller_recovers_with_a_fifth_of_control_packets_lost_or_reordered) {
    const Dumbbell halved{
        R"(event = [{ at = "4s", do = "set-capacity", from = "a", to = "b", capacity = "2.5Mbit" }])"};
    for (const Controller controller :
         {Controller::penalty, Controller::price, Controller::max_min})
        for (const SimSettings& faults :
             {SimSettings{.control_loss = 0.2}, {.control_reordering = 0.2}}) {
            const Run run = simulate(halved.under(controller), faults);
            for (const std::size_t receiver : {0, 1})
                CHECK_NEAR(Since(run, receiver, 7s).mbit, 1.19, dumbbell_layer);
        }
}

TEST(grants_leave_udp_its_part) {
    const Dumbbell shared{
        R"(event = [{ at = "4s", do = "udp", from = "a", to = "b", rate = "1.6Mbit", until = "16s" }])"};
    for (const Controller controller : granting_controllers)
        check_resting(simulate(shared.under(controller)), 7s, 1.57, 1.57);
}

TEST(the_gaps_of_an_outage_are_not_taken_for_a_bottleneck) {
    for (int seed = 1; seed <= 3; ++seed) {
        const Run run = simulate(parse_scenario(fmt::format("seed = {}", seed) + R"(
            duration = "10s"
            controller = "penalty"
            link = [{ from = "s", to = "a", capacity = "20Mbit" },
                    { from = "a", to = "b", capacity = "6Mbit", delay = "20ms" },
                    { from = "b", to = "h", capacity = "20Mbit" }]
            session = [{ name = "g", source = "s", layers = { count = 16, rate = "400kbit" } }]
            receiver = [{ name = "far", session = "g", node = "h" },
                        { name = "near", session = "g", node = "a" }]
            event = [{ at = "5s", do = "link-down", from = "a", to = "b" },
                     { at = "7s", do = "link-up", from = "a", to = "b" }])",
                                                "flap"));
        CHECK_BETWEEN(Since(run, 0, 9s).mbit, 5.2, 6);
    }
}

TEST(a_restarted_agent_takes_its_grants_over) {
    const Dumbbell restarted{R"(event = [{ at = "8.1s", do = "kill-agent", node = "b" },
                                         { at = "8.2s", do = "start-agent", node = "b" }])",
                             "", "", ", utility = { weight = 1.3 }"};
    for (const Controller controller : granting_controllers)
        for (const Duration announce_interval : {100ms, 1000ms}) {
            Scenario scenario = restarted.under(controller);
            scenario.options.timers.announce_interval = announce_interval;
            const Run run = simulate(scenario);
            for (const std::size_t receiver : {0, 1})
                CHECK_NEAR(Since(run, receiver, 7s).changes + Since(run, receiver, 7s).lost, 0, 0);
        }
}

// With weights 2 and 1, 2 / (1 + x) = 1 / (1 + 4.75 - x) gives x = 3.5.
TEST(a_marker_finds_the_rates_from_its_meter_alone) {
    for (const Controller controller : granting_controllers) {
        Scenario scenario = Dumbbell{.r1 = ", utility = { weight = 2 }"}.under(controller);
        scenario.nodes[scenario.links[2].from].role = Scenario::Role::marker;
        const double r1 = controller == Controller::price ? 3.5 : 2.375;
        check_resting(simulate(scenario), 4s, r1, 4.75 - r1);
    }
}

TEST(sources_on_one_node_share_its_uplink) {
    for (const Controller controller : granting_controllers) {
        Scenario scenario = Dumbbell{.r1 = ", utility = { weight = 2 }"}.under(controller);
        for (const std::size_t each : {0, 1}) {
            scenario.sessions[each].source = scenario.links[2].from;
            scenario.receivers[each].path.erase(scenario.receivers[each].path.begin());
        }
        const double r1 = controller == Controller::price ? 3.5 : 2.375;
        check_resting(simulate(scenario), 2s, r1, 4.75 - r1);
    }
}

TEST(different_controllers_share_a_link_evenly) {
    for (const auto& [controller, rival] :
         {std::pair(Controller::price, "penalty"), std::pair(Controller::max_min, "penalty"),
          std::pair(Controller::price, "max-min")}) {
        const Run run = simulate(
            Dumbbell{.two = std::string(", controller = \"") + rival + "\""}.under(controller));
        for (const std::size_t receiver : {0, 1}) {
            CHECK_BETWEEN(Since(run, receiver, 8s).mbit, 2, 2.75);
            CHECK(Since(run, receiver, 8s).lost == 0);
        }
        CHECK(Since(run, 0, 8s).changes == 0);
    }
}

TEST(grants_hold_still_while_announced_rates_drift) {
    for (const Controller controller : granting_controllers) {
        Simulation simulation(Dumbbell{}.under(controller));
        Random random(1);
        for (Duration time = 0s; time < 16s; time += 200ms) {
            simulation.run_until(time);
            simulation.set_layers(
                0, LayerTable(
                       std::vector(20, Rate::mbit(dumbbell_layer * random.between(0.95, 1.05)))));
        }
        check_resting(std::move(simulation).finish(), 8s, 2.3, 2.3);
    }
}

// The controller of docs/write-a-controller.md.
#include "agent/input/quantity.hpp"
#include "tests/tools/experiment/sim/networks.hpp"

using namespace layercast;
using namespace layercast::test;

namespace {

Controller equal() {
    return parse_choice<Controller>("equal");
}

/// With the link from a to b as the sources' own.
Scenario from_one_host(Scenario scenario) {
    for (const std::size_t each : {0, 1}) {
        scenario.sessions[each].source = scenario.links[2].from;
        scenario.receivers[each].path.erase(scenario.receivers[each].path.begin());
    }
    return scenario;
}

Scenario through_a_marker(Scenario scenario) {
    scenario.nodes[scenario.links[2].from].role = Scenario::Role::marker;
    return scenario;
}

} // namespace

TEST(the_page_s_scenario_gives_the_rates_of_its_table) {
    Scenario scenario = read_scenario(SOURCE_DIR "/docs/examples/equal.toml");
    scenario.options.session.controller = equal();
    Simulation simulation(scenario);
    const auto layers_of = [&](std::size_t receiver) {
        return simulation.receiver(receiver)->request().layers.value;
    };
    simulation.run_until(3s);
    CHECK(layers_of(0) == 8 && layers_of(2) == 2);
    const Run run = std::move(simulation).finish();
    for (const auto& [receiver, mbit] : {std::pair{0, 4}, {1, 4}, {2, 2}}) {
        CHECK_NEAR(Since(run, receiver, 5s).mbit, mbit, 0.05);
        CHECK(Since(run, receiver, 5s).changes == 0 && Since(run, receiver, 5s).lost == 0);
    }
}

// Half of 4.75 Mbit/s is nine layers and a half.
TEST(it_divides_a_source_s_own_link_and_a_marker_s_too) {
    const Scenario dumbbell = Dumbbell{}.under(equal());
    for (const Scenario& scenario : {from_one_host(dumbbell), through_a_marker(dumbbell)}) {
        const Run run = simulate(scenario);
        for (const std::size_t receiver : {0, 1}) {
            CHECK_NEAR(Since(run, receiver, 10s).mbit, 2.25, 0.05);
            CHECK(Since(run, receiver, 10s).changes == 0);
        }
    }
}

TEST(it_gets_its_half_of_any_link_beside_a_shipped_controller) {
    const Scenario dumbbell = Dumbbell{.two = ", controller = 'price'"}.under(equal());
    for (const Scenario& scenario :
         {dumbbell, from_one_host(dumbbell), through_a_marker(dumbbell)}) {
        const Run run = simulate(scenario);
        for (const std::size_t receiver : {0, 1})
            CHECK_BETWEEN(Since(run, receiver, 10s).mbit, 2.2, 2.55);
    }
}

#include "tools/common/optimum/reference.hpp"

#include "agent/input/text_file.hpp"
#include "tests/support/test.hpp"
#include "tools/common/optimum/conditions.hpp"

#include <nlohmann/json.hpp>

using namespace layercast;

namespace {

void check_against(const nlohmann::json& expected, const Scenario& scenario,
                   const Reference& reference) {
    for (std::size_t r = 0; r < scenario.receivers.size(); ++r) {
        const double mbit = expected.value(scenario.receivers[r].name, 0.0);
        CHECK_NEAR(reference.rates[r].in_mbit(), mbit, mbit * 2e-4);
    }
}

Scenario chain_with(const std::string& events) {
    return parse_scenario(R"(target_utilization = 0.9
link = [{ from = "s", to = "a", capacity = "20Mbit" }, { from = "a", to = "b", capacity = "10Mbit" }]
session = [{ name = "one", source = "s", layers = { count = 10, rate = "2Mbit" } }]
receiver = [{ name = "near", session = "one", node = "a" }, { name = "far", session = "one", node = "b" }]
event = [)" + events + "]",
                          "chain");
}

} // namespace

TEST(references_agree_with_independent_solvers) {
    const std::string folder = SOURCE_DIR "/tools/scenarios/";
    auto expected = nlohmann::json::parse(read_text_file(folder + "expected.json"));
    expected.erase("method");
    CHECK(expected.size() == 5);
    for (const auto& entry : expected.items()) {
        Scenario scenario = read_scenario(folder + entry.key() + ".toml");
        for (const auto& phase : entry.value()) {
            const Duration time = from_seconds(phase["at_s"]);
            scenario.options.session.controller = Controller::price;
            const Reference useful = reference_at(scenario, time);
            check_against(phase["utility"], scenario, useful);
            CHECK(useful.objective == "utility" && useful.best_layers_proved);
            CHECK_NEAR(useful.best_layers_utility, phase["best_layers_utility"].get<double>(),
                       1e-5);
            scenario.options.session.controller = Controller::max_min;
            check_against(phase["max_min"], scenario, reference_at(scenario, time));
        }
    }
}

TEST(a_thousand_receivers_weigh_as_their_sum) {
    const Scenario scenario = read_scenario(SOURCE_DIR "/tools/scenarios/crowd-1000.toml");
    const Reference reference = reference_at(scenario, 20s);
    CHECK_NEAR(reference.rates.front().in_mbit(), 22.933, 1e-3);
    CHECK(reference.best_layers_proved);
}

TEST(events_change_what_links_have_to_give) {
    const auto far_mbit = [](const std::string& events, Duration time) {
        return reference_at(chain_with(events), time).rates[1].in_mbit();
    };
    const std::string ends = "at = '1s', from = 'a', to = 'b'";
    CHECK_NEAR(far_mbit("{ do = 'link-down', " + ends + " }", 0s), 9, 1e-4);
    CHECK_NEAR(far_mbit("{ do = 'link-down', " + ends + " }", 1s), 0, 0);
    CHECK_NEAR(far_mbit("{ do = 'kill-agent', at = '1s', node = 'a' }", 1s), 0, 0);
    CHECK_NEAR(far_mbit("{ do = 'set-capacity', capacity = '5Mbit', " + ends + " }", 1s), 4.5,
               1e-4);
    CHECK_NEAR(far_mbit("{ do = 'udp', rate = '3Mbit', until = '2s', " + ends + " }", 1s), 6, 1e-4);
    CHECK_NEAR(far_mbit("{ do = 'udp', rate = '3Mbit', until = '2s', " + ends + " }", 2s), 9, 1e-4);
    CHECK_NEAR(far_mbit("{ do = 'tcp', until = '2s', " + ends + " }", 1s), 4.5, 1e-4);
}

TEST(a_breach_of_maximal_fairness_names_its_receiver) {
    const Scenario scenario = chain_with("");
    CHECK(breaches_of_maximal_fairness(scenario, 0s, {{9}, {4}}).empty());
    CHECK(breaches_of_maximal_fairness(scenario, 0s, {{9}, {3}}).at(0).receiver == "far");
    CHECK_CONTAINS(breaches_of_maximal_fairness(scenario, 0s, {{9}, {5}}).at(0).reason,
                   "overloads a -> b");
}

#include "tools/planner/plan/plan.hpp"

#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"
#include "tests/tools/experiment/report/support.hpp"
#include "tools/common/process/process.hpp"
#include "tools/planner/plan/check.hpp"

#include <fmt/core.h>

using namespace layercast;

namespace {

Scenario worked(const std::string& name) {
    return read_scenario(SOURCE_DIR "/tools/scenarios/worked/" + name + ".toml");
}

/// The rates in Mbit/s, such as "1 1 4".
std::string planned(const std::string& name, Objective objective) {
    std::string text;
    for (const Rate rate : Plan(worked(name), 0s, objective, 60s).rates)
        text += fmt::format("{}{:g}", text.empty() ? "" : " ", rate.in_mbit());
    return text;
}

/// "met", "not judged", or who breaks it.
std::string outcome(const GivenAllocation& allocation, Objective objective) {
    const Verdict verdict = check_allocation(allocation, objective, 60s).at(0);
    std::string names;
    for (const Breach& breach : verdict.breaches)
        names += (names.empty() ? "" : " ") + breach.receiver;
    return verdict.met() ? "met" : names.empty() ? "not judged" : names;
}

GivenAllocation typed_on(const std::string& name, const std::string& text) {
    return parse_allocation(text, "f", worked(name), 0s);
}

/// p's route is s -> a, with a narrower one through q's node b.
Scenario triangle_with(const std::string& event) {
    return parse_scenario(R"(target_utilization = 1.0
link = [{ from = "s", to = "a", capacity = "10Mbit" }, { from = "s", to = "b", capacity = "10Mbit" },
        { from = "b", to = "a", capacity = "4Mbit" }]
session = [{ name = "x", source = "s", layers = { count = 20, rate = "1Mbit" } },
           { name = "y", source = "s", layers = { count = 20, rate = "1Mbit" } }]
receiver = [{ name = "p", session = "x", node = "a" }, { name = "q", session = "y", node = "b" }]
event = [{ at = "5s", )" + event +
                              " }]",
                          "triangle");
}

std::optional<GivenAllocation> allocation_of_two_seconds(const Run& run) {
    const SampleStore samples(run);
    RateReader reader(samples.rates);
    return allocation_in(run.scenario, reader, {0s, 2s});
}

} // namespace

TEST(the_worked_examples_have_their_papers_answers) {
    for (const Objective objective : {Objective::maximally_fair, Objective::lexicographic}) {
        CHECK(planned("layers-3.1", objective) == "4 2.5 2.5");
        CHECK(planned("layers-4.5", objective) == "1 1 4");
        CHECK(planned("layers-5.2", objective) == "1 1 4 4");
        CHECK(planned("layers-6.1", objective) == "1 0 3 3");
        CHECK(planned("layers-6.2", objective) == "1 0 1");
    }
    CHECK(planned("layers-4.5", Objective::max_min) == "1.9 1.9 2.2");
    CHECK(planned("layers-5.2", Objective::max_min) == "1.9 1.9 2.2 5.8");
    CHECK(planned("any-route", Objective::any_route) == "0.5 0.5 1");
}

TEST(free_routing_shows_its_gain_over_a_poor_route) {
    std::string text = worked("any-route").text;
    text.insert(text.rfind(" }"), R"(, path = ["n3", "n4", "n5"])");
    const Scenario scenario = parse_scenario(text, "detour");
    const std::string table = plan_text(scenario, Plan(scenario, 0s, Objective::any_route, 60s));
    CHECK_CONTAINS(table, "the lowest rate is 1.50x and the total 2.00x");
    CHECK_CONTAINS(table, "u1 + u2 <= 1 Mbit/s\n  u1 + u2 + u3 <= 2 Mbit/s\n");
}

TEST(free_routing_keeps_its_rates_when_the_polytope_runs_out_of_time) {
    const Scenario scenario = worked("any-route");
    const Plan plan(scenario, 0s, Objective::any_route, 0s);
    CHECK_NEAR(plan.rates.at(2).in_mbit(), 1, 1e-6);
    CHECK_CONTAINS(plan_text(scenario, plan), "polytope is left out: it was not found within");
    CHECK_CONTAINS(plan_json(scenario, plan), "\"polytope_left_out\"");
}

TEST(a_dead_agent_stops_what_its_node_forwards_but_not_what_it_sends) {
    const Scenario scenario = parse_scenario(R"(target_utilization = 1.0
link = [{ from = "s", to = "r", capacity = "4Mbit" }, { from = "r", to = "d", capacity = "6Mbit" }]
session = [{ name = "x", source = "s" }, { name = "y", source = "r" }]
receiver = [{ name = "p", session = "x", node = "d" }, { name = "q", session = "y", node = "d" }]
event = [{ at = "1s", do = "kill-agent", node = "s" }, { at = "2s", do = "kill-agent", node = "r" }])",
                                             "chain");
    CHECK(Plan(scenario, 1s, Objective::max_min, {}).rates ==
          std::vector{Rate::mbit(3), Rate::mbit(3)});
    const Plan fixed(scenario, 2s, Objective::max_min, {});
    CHECK(fixed.snapshot.cut_off == std::vector<std::size_t>{0});
    CHECK(fixed.rates == std::vector{Rate::mbit(6)});
    const Plan rerouted(scenario, 2s, Objective::any_route, 60s);
    CHECK_NEAR(rerouted.rates[0].in_mbit(), 0, 1e-6);
    CHECK_NEAR(rerouted.rates[1].in_mbit(), 6, 1e-6);
    CHECK(rerouted.fixed_route_rates == std::vector{Rate{}, Rate::mbit(6)});
    CHECK_CONTAINS(rerouted.polytope.left_out, "\"p\" has no route");
}

TEST(every_plan_meets_its_own_conditions_when_read_back_from_json) {
    for (const char* name : {"layers-4.5", "layers-5.2", "layers-6.1"}) {
        for (std::size_t i = 0; i < names_of(Objective{}).size(); ++i) {
            const auto objective = static_cast<Objective>(i);
            const std::string json =
                plan_json(worked(name), Plan(worked(name), 0s, objective, 60s));
            CHECK(std::ranges::all_of(check_allocation(typed_on(name, json), objective, 60s),
                                      &Verdict::met));
        }
    }
}

TEST(a_check_names_who_breaks_each_condition) {
    const GivenAllocation unfair = typed_on("layers-6.1", "u1=1Mbit,u2=0,u3=2Mbit,u4=4Mbit");
    CHECK(outcome(unfair, Objective::maximally_fair) == "u3");
    CHECK(outcome(unfair, Objective::max_min) == "u2 u3 u4");
    const GivenAllocation second_best =
        typed_on("layers-6.2", "receiver,rate\nu1,0\nu2,1Mbit\nu3,0");
    CHECK(outcome(second_best, Objective::maximally_fair) == "met");
    CHECK(outcome(second_best, Objective::lexicographic) == "u1 u2 u3");
    CHECK(outcome(second_best, Objective::utility_layers) == "u1 u2 u3");
    const GivenAllocation overloaded = typed_on("layers-6.2", "u1=0.6Mbit,u2=0.5Mbit,u3=0");
    CHECK(outcome(overloaded, Objective::utility) == "u1 u2");
    CHECK(outcome(overloaded, Objective::maximally_fair) == "not judged");
}

TEST(only_straight_utilities_may_trade_rates_and_only_at_no_loss) {
    const Scenario scenario = parse_scenario(R"(target_utilization = 1.0
link = [{ from = "s", to = "a", capacity = "100Gbit" }, { from = "s", to = "b", capacity = "10Mbit" },
        { from = "s", to = "c", capacity = "10Mbit" }]
session = [{ name = "x", source = "s" }, { name = "y", source = "s" }]
receiver = [{ name = "big", session = "x", node = "a", utility = "linear" },
            { name = "curved", session = "x", node = "b" },
            { name = "p", session = "x", node = "c", utility = "linear" },
            { name = "q", session = "y", node = "c", utility = "linear" }])",
                                             "straight");
    const auto with = [&](const std::string& rates) {
        return outcome(parse_allocation("big=100Gbit," + rates, "f", scenario, 0s),
                       Objective::utility);
    };
    CHECK(with("curved=10Mbit,p=9Mbit,q=1Mbit") == "met");
    CHECK(with("curved=0,p=9Mbit,q=1Mbit") == "curved");
    CHECK(with("curved=10Mbit,p=1Mbit,q=1Mbit") == "p q");
}

TEST(only_another_route_can_give_a_rate_to_a_receiver_that_is_cut_off) {
    const Scenario scenario = triangle_with("do = 'link-down', from = 's', to = 'a'");
    const auto with = [&](const std::string& rates, Objective objective) {
        return outcome(parse_allocation(rates, "f", scenario, 6s), objective);
    };
    CHECK(with("p=4Mbit,q=6Mbit", Objective::any_route) == "met");
    CHECK(with("p=0,q=10Mbit", Objective::any_route) == "p q");
    for (const Objective objective : {Objective::max_min, Objective::maximally_fair}) {
        CHECK(with("q=10Mbit", objective) == "met");
        CHECK(with("p=1Mbit,q=10Mbit", objective) == "p");
    }
}

TEST(a_run_is_checked_by_its_tail) {
    Run run{worked("layers-4.5")};
    run.scenario.duration = 2s;
    for (Duration time = 0s; time < 2s; time += sample_interval) {
        for (std::size_t r = 0; r < 3; ++r) {
            const unsigned layers = time <= 1s ? 0 : r < 2 ? 1 : 4;
            run.rates.push_back(
                {.time = time, .receiver = r, .received = Rate::mbit(layers), .layers = {layers}});
        }
    }
    const GivenAllocation allocation = allocation_of_two_seconds(run).value();
    CHECK_NEAR(allocation.rates[2].in_mbit(), 3.6, 1e-9);
    CHECK(outcome(allocation, Objective::maximally_fair) == "met");
    CHECK(outcome(allocation, Objective::utility) == "u3");
    run.rates.clear();
    CHECK(!allocation_of_two_seconds(run));
}

TEST(a_run_is_not_blamed_for_what_a_lossy_link_takes) {
    Run run{parse_scenario(R"(target_utilization = 1.0
duration = "2s"
link = [{ from = "s", to = "a", capacity = "10Mbit", loss = "20%" }]
session = [{ name = "x", source = "s", layers = { count = 20, rate = "1Mbit" } }]
receiver = [{ name = "p", session = "x", node = "a" }])",
                           "lossy")};
    for (Duration time = 0s; time < 2s; time += sample_interval)
        run.rates.push_back({.time = time, .received = Rate::mbit(8), .layers = {10}});
    const GivenAllocation allocation = allocation_of_two_seconds(run).value();
    CHECK_NEAR(allocation.rates[0].in_mbit(), 10, 1e-9);
    CHECK(outcome(allocation, Objective::max_min) == "met");
    CHECK(outcome(allocation, Objective::utility) == "met");
}

TEST(a_large_layer_excuses_nothing_in_another_session) {
    const Scenario scenario = parse_scenario(R"(target_utilization = 1.0
link = [{ from = "s", to = "a", capacity = "1Mbit" }, { from = "s", to = "b", capacity = "6Mbit" }]
session = [{ name = "audio", source = "s", layers = { count = 16, rate = "100kbit" } },
           { name = "video", source = "s", layers = ["4Mbit", "4Mbit"] }]
receiver = [{ name = "p", session = "audio", node = "a" }, { name = "q", session = "video", node = "b" }])",
                                             "two");
    const auto with_audio_layers = [&](unsigned count, Objective objective) {
        Run run{scenario};
        run.scenario.duration = 2s;
        for (Duration time = 0s; time <= 2s; time += sample_interval) {
            run.rates.push_back({.time = time,
                                 .receiver = 0,
                                 .received = Rate::mbit(0.1 * count),
                                 .layers = {count}});
            run.rates.push_back(
                {.time = time, .receiver = 1, .received = Rate::mbit(4), .layers = {1}});
        }
        return outcome(allocation_of_two_seconds(run).value(), objective);
    };
    for (const Objective objective : {Objective::max_min, Objective::utility}) {
        CHECK(with_audio_layers(10, objective) == "met");
        CHECK(with_audio_layers(1, objective) == "p");
        CHECK(with_audio_layers(15, objective) == "p");
    }
}

TEST(a_bad_allocation_is_refused_with_its_cause) {
    CHECK_THROWS(InputError, "f:2: unknown receiver \"U2\"; did you mean \"u2\"?",
                 typed_on("layers-6.2", "u1=0\nU2=0"));
    CHECK_THROWS(InputError, "f:1: duplicate receiver", typed_on("layers-6.2", "u1=0,u1=0"));
    CHECK_THROWS(InputError, "no rate for \"u2\"", typed_on("layers-6.2", "u1=0"));
    CHECK_THROWS(InputError, "f:1: \"5\" has no unit", typed_on("layers-6.2", "u1=5"));
    CHECK_THROWS(InputError, "line 2", typed_on("layers-6.2", "{\n,}"));
    CHECK_THROWS(InputError, "nested deeper",
                 typed_on("layers-6.2", "{\"a\":" + std::string(100000, '[')));
}

TEST(the_command_draws_its_answer_and_exits_by_the_check) {
    const std::string scenario = SOURCE_DIR "/tools/scenarios/worked/layers-6.2.toml";
    const auto status_of = [&](std::vector<std::string> arguments) {
        arguments.insert(arguments.begin(), {BUILD_DIR "/layercast", "plan", scenario});
        return run_to_end({arguments}).status;
    };
    const std::string rates = "u1=0,u2=1Mbit,u3=0";
    CHECK(status_of({"--check", rates}) == 0);
    CHECK(status_of({"--check", rates, "--objective", "maximally-fair"}) == 0);
    CHECK(status_of({"--check", rates, "--objective", "lexicographic"}) == 1);
    CHECK(status_of({"--objective", "fairest"}) == 2);

    const test::Scratch scratch;
    CHECK(status_of({"--objective", "max-min", "--draw", scratch / "plan.dot"}) == 0);
    CHECK_CONTAINS(scratch.read("plan.dot"), "u2 (g2): 500 kbit/s");
    CHECK(status_of({"--draw", scratch / "plan.toml"}) == 2 && !scratch.has("plan.toml"));
}

TEST(a_run_without_a_network_is_not_checked) {
    const test::Scratch scratch;
    const std::string program = BUILD_DIR "/layercast";
    scratch.write("p.csv", "time_zero_unix_s,time_s,receiver,requested_bps,received_bps,layers,"
                           "lost_packets,packets,base_packets,base_lost_packets,layer_changes\n"
                           "1700000000.0,0.0,p,1600000,1600000,16,0,10,1,0,0\n"
                           "1700000000.0,0.1,p,1600000,1600000,16,0,10,1,0,0\n");
    output_of({{program, "report", scratch / "p.csv", "--out", scratch / "run"}});
    const Finished check = run_to_end({{program, "plan", "--check", scratch / "run"}});
    CHECK(check.status == 2);
    CHECK_CONTAINS(check.errors, "merge its logs again with report --scenario");
}

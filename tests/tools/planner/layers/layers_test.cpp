#include "tools/planner/layers/design.hpp"

#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"
#include "tests/tools/experiment/report/support.hpp"
#include "tools/common/process/process.hpp"

using namespace layercast;
using fairness::Audience;

TEST(a_list_of_capacities_means_the_same_however_it_is_laid_out) {
    const Audience expected{{Rate::mbit(3)}, {Rate::mbit(5)}};
    for (const char* text :
         {"3Mbit\n5Mbit", "3Mbit, 5 Mbit/s,\n", "# ours\n\n3Mbit;5mbit", "a,3Mbit\nb = 5Mbit",
          "sep=;\nCapacity;Name\n3Mbit;1\n;\n\"5Mbit\";2\n", "a, b\t3Mbit\nc\t5Mbit"})
        CHECK(parse_receiver_list(text, "f").audience == expected);
    CHECK(parse_typed_receivers("3Mbit, 5 Mbit/s").audience == expected);
    const ReceiverList table = parse_receiver_list(
        "name,capacity,floor\n\"Zürich; \"\"A\"\"\",3Mbit,1Mbit\nb,5Mbit,", "f");
    CHECK(table.names[0] == "Zürich; \"A\"" && table.audience[0].floor == Rate::mbit(1));
}

TEST(a_numbered_name_is_not_a_comment) {
    const ReceiverList receiver_list =
        parse_receiver_list("#1;3Mbit\n#3Mbit\n# 2;4Mbit\n#old;4Mbit\n#20 ; 5Mbit", "f");
    CHECK(receiver_list.names == std::vector<std::string>{"#1", "#20"});
}

TEST(an_address_is_a_name) {
    const ReceiverList receiver_list =
        parse_receiver_list("10.0.0.1,3Mbit\n2001:db8::1,5Mbit", "f");
    CHECK(receiver_list.names == std::vector<std::string>{"10.0.0.1", "2001:db8::1"});
}

TEST(a_bad_list_of_capacities_is_refused_at_its_line) {
    CHECK_THROWS(InputError, "f:2: \"5\" has no unit", parse_receiver_list("3Mbit\n5", "f"));
    CHECK_THROWS(InputError, "f:1: \"1\" has no unit", parse_receiver_list("1,5Mbit", "f"));
    CHECK_THROWS(InputError, "f:1: \"1,5Mbit\" has a comma", parse_receiver_list("a;1,5Mbit", "f"));
    CHECK_THROWS(InputError, "f:1: \"-3Mbit\" is negative", parse_receiver_list("-3Mbit", "f"));
    CHECK_THROWS(InputError, "f:2: duplicate receiver",
                 parse_receiver_list("a,3Mbit\na,3Mbit", "f"));
    CHECK_THROWS(InputError, "did you mean \"floor\"", parse_receiver_list("capacity,flor", "f"));
    CHECK_THROWS(InputError, "f:2: the floor of",
                 parse_receiver_list("capacity,floor\n1Mbit,2Mbit", "f"));
    CHECK_THROWS(InputError, "f:1: a quote is not closed", parse_receiver_list("\"a,3Mbit", "f"));
    CHECK_THROWS(InputError, "no capacities", parse_receiver_list("# nothing", "f"));
    CHECK_THROWS(InputError, "one for each of the 3",
                 parse_typed_receivers("1kbit,2kbit,3kbit").set_floors("0,0"));
}

TEST(capacities_come_from_a_scenarios_max_min_plan) {
    const Scenario scenario = read_scenario(SOURCE_DIR "/tools/scenarios/two-sessions.toml");
    const Plan plan(scenario, 60s, Objective::max_min, {});
    const ReceiverList receiver_list = receivers_in(scenario, plan, "two");
    CHECK(receiver_list.names == std::vector<std::string>{"r5", "r6", "r7"});
    CHECK_NEAR(receiver_list.audience[2].capacity.in_mbit(), 13.3, 1e-9);
    CHECK_THROWS(InputError, "choose one of the 2 sessions",
                 receivers_in(scenario, plan, std::nullopt));
    CHECK_THROWS(InputError, "did you mean \"two\"", receivers_in(scenario, plan, "tow"));
}

TEST(receivers_that_are_cut_off_are_named) {
    const Scenario scenario = parse_scenario(R"(
link = [{ from = "s", to = "a", capacity = "10Mbit" }, { from = "s", to = "b", capacity = "3Mbit" }]
session = [{ name = "x", source = "s" }]
receiver = [{ name = "p", session = "x", node = "a" }, { name = "q", session = "x", node = "b" }]
event = [{ at = "1s", do = "link-down", from = "s", to = "a" }, { at = "2s", do = "link-down", from = "s", to = "b" }])",
                                             "cut");
    const auto receivers_at = [&](Duration time) {
        return receivers_in(scenario, Plan(scenario, time, Objective::max_min, {}), std::nullopt);
    };
    LayersAnswer answer{receivers_at(1s)};
    answer.receiver_list.set_floors("0");
    answer.designs.emplace_back(answer.receiver_list.audience, 1, answer.function);
    CHECK_CONTAINS(layers_text(answer), "Cut off, and so left out: \"p\".");
    CHECK_CONTAINS(layers_json(answer), "\"cut_off\"");
    CHECK_THROWS(InputError, "cut off at 2s (\"p\", \"q\")", receivers_at(2s));
}

TEST(the_answer_gives_layers_for_a_scenario_and_for_scripts) {
    LayersAnswer answer{parse_typed_receivers("3Mbit,5Mbit,6Mbit,9Mbit,12Mbit,18Mbit"),
                        {.lossless = true}};
    answer.designs.emplace_back(answer.receiver_list.audience, 3, answer.function);
    CHECK_CONTAINS(layers_text(answer), R"(layers = ["3Mbit", "3Mbit", "6Mbit"])");
    std::string json = layers_json(answer);
    std::erase_if(json, [](char letter) { return letter == ' ' || letter == '\n'; });
    CHECK_CONTAINS(json,
                   R"("group_rates_bps":[3000000.0,6000000.0,12000000.0],)"
                   R"("layer_rates_bps":[3000000.0,3000000.0,6000000.0],"min_fairness":0.6,)");
}

TEST(on_100_receivers_the_fairest_split_trades_a_little_welfare_for_much_fairness) {
    for (const auto distribution :
         {Distribution::uniform, Distribution::exponential, Distribution::normal}) {
        const Audience audience = random_receivers(distribution, 100, 1).audience;
        double widest_lead = 0;
        double before = 0;
        for (unsigned groups = 1; groups <= 40; ++groups) {
            const Design design(audience, groups, {});
            const double least = design.fairest.least_fairness();
            CHECK(least >= before && least >= design.best_welfare.least_fairness());
            CHECK(design.best_welfare.welfare() >= design.fairest.welfare() - 1e-9);
            widest_lead = std::max(widest_lead, least - design.best_welfare.least_fairness());
            before = least;
        }
        CHECK(widest_lead > 0.3 && before > 0.95);
    }
}

TEST(the_command_names_the_file_that_it_refuses) {
    const test::Scratch scratch;
    const std::string program = BUILD_DIR "/layercast";
    const std::string scenario = scratch / "f.toml";
    scratch.write("f.toml", test::fork_scenario("", "min = '3Mbit'").text);
    CHECK_CONTAINS(
        run_to_end({{program, "layers", "--groups", "2", "--scenario", scenario}}).errors,
        "f.toml: ");
    CHECK_CONTAINS(
        run_to_end({{program, "layers", "--groups", "2", "--draw", scratch / "x.png"}}).errors,
        "x.png: a drawing's name must end in");
}

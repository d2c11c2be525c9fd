#include "tools/common/scenario/trace.hpp"

#include "control/model/input_error.hpp"
#include "control/model/random.hpp"
#include "tests/support/test.hpp"
#include "tools/common/scenario/scenario.hpp"

#include <algorithm>

using namespace layercast;

namespace {

std::vector<double> mbit_by_step(const std::string& text, int steps) {
    const CapacityTrace trace = parse_trace(text, "t");
    std::vector<double> rates(steps);
    for (int step = 0; step < steps; ++step)
        rates[step] = trace.rate_at(step * trace_step).in_mbit();
    return rates;
}

} // namespace

TEST(each_line_of_mahimahis_format_is_one_packet_of_1500_bytes) {
    CHECK(mbit_by_step("1\n", 2) == std::vector{12.0, 12.0});
    CHECK(mbit_by_step("ms\r\n2\r\n2.0\r\n2\r\n", 1) == std::vector{18.0});
    // The last line is also the first millisecond of the next round.
    CHECK(mbit_by_step("0\n99\n250\n300\n", 5) == std::vector{0.36, 0.0, 0.12, 0.36, 0.0});
}

TEST(a_row_holds_until_the_next_however_it_is_written_and_the_trace_repeats) {
    const std::vector expected{2.5, 2.5, 0.0, 1.0, 2.5, 2.5, 0.0};
    for (const char* text : {
             "time_s,rate_bps\n0,2500000\n0.2,0\n0.3,1e6\n",
             "0s,2.5Mbit\n200ms,0\n300 ms,1000 kbit/s\n",
             "Drive 2\nTime (ms);Throughput (Mbit/s)\n0;2,5\n200;0\n300;1,0\n",
             ("cell\tcapacity_kbps\ttime\n7\t2500\t1800000000\n7\t0\t1800000000."
              "2\n7\t1000\t1800000000.3"),
             "# time (ms) rate (kbit/s)\n0 2500\n200 0\n300 1000\n",
             "time,rate\nms,Mbit/s\n0,2.5\n200,0\n300,1\n",
             "0 2.5Mbit\n0.2 0\n0.3 1 Mbit\n",
             "time_s  rate_mbit\n0  2.5\n0.2  0\n0.3  1\n",
         })
        CHECK(mbit_by_step(text, 7) == expected);
    CHECK(mbit_by_step("0,4Mbit\n0.05,2Mbit\n", 1) == std::vector{3.0});
    CHECK(mbit_by_step("0,4Mbit\n", 15) == std::vector(15, 4.0));
}

TEST(a_bad_trace_is_refused_with_its_line) {
    for (const auto& bad : std::initializer_list<std::pair<const char*, const char*>>{
             {"", "t:1: a trace needs"},
             {"1\n5\nfast\n", "t:3: \"fast\" is not a whole number"},
             {"1\n5\n\n4\n", "t:4: this time is earlier"},
             {"1\n2.5\n", "t:2: \"2.5\" is not a whole number"},
             {"1\n2,3Mbit\n", "t:2: the lines above have only a time"},
             {"time_s\n1\n2\n", "t:2: a row needs a time and a rate"},
             {"0,1Mbit\n#DIV/0!,2Mbit\n", "t:2: \"#DIV/0!\" is not a time"},
             {"0\n0\n", "t:2: the last time"},
             {"0,1Mbit\n1,2Mbit\n1,3Mbit\n", "t:3: this time is no later"},
             {"0,1Mbit\n1,-2Mbit\n", "t:2: \"-2Mbit\" is negative"},
             {"0,1Mbit\n1\n", "t:2: "},
             {"time,rate\n0,5\n", "t:2: \"5\" has no unit"},
             {"time,rate (MBps)\n0,5\n", "t:2: \"5\" has no unit"},
             {"time,up_bps,down_bps\n0,5,6\n", "t:1: both"},
             {"0,0\n1,0\n", "t:2: every rate is zero"}})
        CHECK_THROWS(InputError, bad.second, parse_trace(bad.first, "t"));
}

TEST(the_time_for_some_bytes_is_that_in_which_the_link_carries_them) {
    const CapacityTrace trace = parse_trace("0,8kbit\n1,0\n3,16kbit\n3.25,80kbit", "t");
    CHECK(trace.time_for(0, 2s) == 0s);
    CHECK(trace.time_for(500, 500ms) == 500ms);
    CHECK(trace.time_for(700, 500ms) == 2600ms);
    Random random(1);
    for (int round = 0; round < 200; ++round) {
        const Duration start = random.up_to(20s);
        const double bytes = random.between(1, 30000);
        CHECK_NEAR(trace.bytes_between(start, start + trace.time_for(bytes, start)), bytes, 0.01);
    }
}

TEST(a_scenario_keeps_a_copy_of_each_trace_and_names_the_copies) {
    const Scenario scenario = parse_scenario(
        "link = [\n{ from = 'é', to = 'b',\u00a0trace = '../x/t.csv', capacity = '9Mbit' }, # é\n"
        "{ from = 'b', to = 'c', capacity = '9Mbit', trace = \"y\\\\t.csv\" }, "
        "{ from = 'c', to = 'd', capacity = '9Mbit', trace = 'z/t.csv' }]",
        "net.toml", {{"../x/t.csv", "1\n"}, {"y\\t.csv", "2\n"}, {"z/t.csv", "3\n"}});
    CHECK(scenario.files ==
          KeptFiles{{"traces/t.csv", "1\n"}, {"traces/y-t.csv", "2\n"}, {"traces/2-t.csv", "3\n"}});
    CHECK_CONTAINS(scenario.text, "trace = \"traces/t.csv\", capacity = '9Mbit' }, # é");
    const Scenario again = parse_scenario(scenario.text, "copy.toml", scenario.files);
    CHECK(again.text == scenario.text && again.trace_of({2, true}) == nullptr);
    CHECK(again.trace_of({2, false})->rate_at(0s).in_mbit() > 3.9);
    CHECK_THROWS(InputError, "here/net.toml:1: trace: here/gone: No such file",
                 parse_scenario("link = [{from='a', to='b', capacity='1Mbit', trace='gone'}]",
                                "here/net.toml"));
}

TEST(the_shipped_radio_scenario_finds_its_trace_beside_it) {
    const Scenario scenario = read_scenario(SOURCE_DIR "/tools/scenarios/radio.toml");
    CHECK(scenario.trace_of({2, false})->rate_at(88s) == Rate{});
    CHECK(scenario.trace_of({2, false})->rate_at(1s) > Rate::mbit(1));
}

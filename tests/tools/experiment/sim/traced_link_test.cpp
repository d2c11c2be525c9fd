#include "tests/support/test.hpp"
#include "tools/experiment/report/overall.hpp"
#include "tools/experiment/sim/simulation.hpp"

using namespace layercast;

namespace {

/// Over a link of 4.5 Mbit/s that is out from 2 s to 3 s, and then has 2.5 Mbit/s.
Run simulate_outage(const std::string& role) {
    return simulate(parse_scenario(R"(duration = "6s"
link = [{ from = "s", to = "a", capacity = "50Mbit" },
        { from = "a", to = "h", capacity = "50Mbit", trace = "t" }]
session = [{ name = "x", source = "s", layers = { count = 4, rate = "1Mbit" } }]
receiver = [{ name = "r", session = "x", node = "h" }]
event = [{ at = "5s", do = "set-capacity", from = "a", to = "h", capacity = "40Mbit" }]
node = [{ name = "a", role = ")" + role +
                                       "\" }]",
                                   "outage.toml",
                                   {{"t", "0,4.5Mbit\n2,0\n3,2.5Mbit\n"
                                          "6,2.5Mbit\n"}}));
}

double mbit_received(const Run& run, Duration from, Duration until) {
    Rate sum;
    for (const auto& sample : run.rates)
        sum += from <= sample.time && sample.time < until ? sample.received : Rate{};
    return sum.in_mbit() / static_cast<double>((until - from) / sample_interval);
}

} // namespace

TEST(a_receiver_follows_a_trace_and_recovers_soon_after_an_outage) {
    const Run run = simulate_outage("router");
    CHECK_NEAR(mbit_received(run, 1s, 2s), 4, 0.05);
    CHECK(mbit_received(run, 2100ms, 3s) == 0);
    CHECK_NEAR(mbit_received(run, 5s, 6s), 2, 0.05);
    const Overall overall = overall_of(run);
    CHECK_BETWEEN(overall.outage_share.value(), 0.9 / 6, 1.6 / 6);
    CHECK_BETWEEN(overall.join_time_s.value(), 0.01, 0.3);
    CHECK_BETWEEN(overall.control_share.value(), 0.005, 0.02);
}

TEST(frames_wait_out_an_outage_in_the_queue_and_leave_at_the_rate_that_follows) {
    const Run run = simulate_outage("bridge");
    // It filled to 32 frames, which take 123 ms once the link is back.
    for (const auto& sample : run.links)
        if (sample.hop.link == 1 && sample.time == 2400ms)
            CHECK_NEAR(to_seconds(sample.queue_delay.value()), 0.5 + 0.123, 0.005);
    CHECK_NEAR(mbit_received(run, 3s, 3100ms), 2.5, 0.1);
}

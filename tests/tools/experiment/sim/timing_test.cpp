// The simulator keeps the real programs' timing.
#include "dataplane/core/agent_contract.h"
#include "tests/tools/experiment/sim/networks.hpp"

#include <fmt/core.h>

using namespace layercast;
using namespace layercast::test;

namespace {

std::uint64_t rate_packets_at(const Simulation& simulation, std::size_t node) {
    std::uint64_t packets = 0;
    for (const auto& [index, interface] : simulation.router(node)->interfaces())
        packets += interface.rate_packets;
    return packets;
}

/// The source is node 0, and all its receivers are on the other node.
Scenario one_link(unsigned receivers, const std::string& more = "") {
    std::string text = R"(
        duration = "5s"
        controller = "penalty"
        link = [{ from = "s", to = "h", capacity = "100Mbit" }]
        session = [{ name = "g", source = "s", layers = ["100kbit"] }])";
    for (unsigned each = 0; each < receivers; ++each)
        text += fmt::format(
            "\n[[receiver]]\nname = 'r{}'\nsession = 'g'\nnode = 'h'\njoin = '{}us'\n{}", each,
            each * 50000 / receivers, more);
    return parse_scenario(text, "one link");
}

/// The longest time for which the agent left rate packets unread, in the second after `start`.
Duration longest_wait(Simulation& simulation, Duration start) {
    Duration longest{};
    Duration last_read = start;
    simulation.run_until(start);
    std::uint64_t read = rate_packets_at(simulation, 0);
    for (Duration time = start; time < start + 1s; time += 1ms) {
        simulation.run_until(time);
        if (const std::uint64_t now = rate_packets_at(simulation, 0);
            std::exchange(read, now) != now)
            longest = std::max(longest, time - std::exchange(last_read, time));
    }
    return longest;
}

} // namespace

// The minimum rate keeps the link congested, and the penalty holds the request at that minimum.
TEST(a_link_stops_marking_when_the_signal_of_a_dead_agent_expires) {
    Simulation simulation(
        Dumbbell{.top = R"(event = [{ at = "4s", do = "kill-agent", node = "a" }])",
                 .r1 = ", min = '2.5Mbit'",
                 .r2 = ", min = '2.5Mbit'"}
            .under(Controller::penalty));
    const Duration expiry = 4s + Duration{LC_SIGNAL_LIFETIME_NS};
    simulation.run_until(expiry - 50ms);
    CHECK(simulation.receiver(0)->request().rate == Rate::mbit(2.5));
    simulation.run_until(expiry + 200ms);
    CHECK(simulation.receiver(0)->request().rate > Rate::mbit(2.5));
}

TEST(a_receiver_leaves_with_two_packets) {
    Simulation simulation(one_link(1, "leave = '1025ms'"), {.jitter = false});
    simulation.run_until(1020ms);
    const std::uint64_t before = rate_packets_at(simulation, 0);
    simulation.run_until(2s);
    CHECK(rate_packets_at(simulation, 0) - before == 2);
}

TEST(an_agent_lets_a_steady_stream_of_rate_packets_wait_for_an_interval_but_not_a_thin_one) {
    Simulation crowd(one_link(100), {.jitter = false});
    CHECK_BETWEEN(to_seconds(longest_wait(crowd, 3s)), 0.045, 0.051);
    Simulation few(one_link(25), {.jitter = false});
    CHECK_BETWEEN(to_seconds(longest_wait(few, 3s)), 0.002, 0.006);
}

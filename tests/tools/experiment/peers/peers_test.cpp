#include "control/model/input_error.hpp"
#include "tests/support/root.hpp"
#include "tools/common/process/process.hpp"
#include "tools/experiment/lab/priority.hpp"
#include "tools/experiment/peers/peer.hpp"

namespace layercast {
namespace {

/// Session `tv` has a fast and a slow receiver behind one router. `radio` shares its first link.
Scenario network_for_peers(std::string_view more_links = "") {
    return parse_scenario(R"(
duration = "3s"
session = [{ name = "tv", source = "s", layers = { count = 8, rate = "1Mbit" } },
           { name = "radio", source = "s", layers = { count = 2, rate = "1Mbit" } }]
receiver = [{ name = "fast", session = "tv", node = "f" },
            { name = "slow", session = "tv", node = "g", join = "1500ms" },
            { name = "other", session = "radio", node = "f", leave = "2s" }]
link = [{ from = "s", to = "a", capacity = "40Mbit" }, { from = "a", to = "f", capacity = "20Mbit" },
        { from = "a", to = "g", capacity = "4Mbit" },)" +
                              std::string(more_links) + "]",
                          "peers.toml");
}

Run served_by(Peer peer) {
    test::require_root();
    const RealTimePriority priority;
    return run_peer(network_for_peers(), {peer}).run;
}

/// In Mbit/s.
double mean_rate_of(const Run& run, std::size_t receiver, Duration from, Duration to) {
    double sum = 0;
    for (const RateSample& sample : run.rates)
        if (sample.receiver == receiver && sample.time >= from && sample.time < to)
            sum += sample.received.in_mbit();
    return sum / static_cast<double>((to - from) / sample_interval);
}

void check_each_has_its_own_rate(const Run& run) {
    CHECK_BETWEEN(mean_rate_of(run, 0, 2s, 3s), 6.5, 8.5);
    CHECK_BETWEEN(mean_rate_of(run, 1, 2s, 3s), 3, 4.2);
    CHECK_BETWEEN(mean_rate_of(run, 2, 1s, 2s), 1.5, 2.3);
    CHECK(run.rates.size() == 30 + 15 + 20);
}

TEST(cubic_gives_each_receiver_what_its_path_and_its_stream_allow) {
    check_each_has_its_own_rate(served_by(Peer::tcp_cubic));
}

TEST(uftp_holds_a_whole_session_to_its_slowest_receiver) {
    if (!find_program("uftp"))
        test::skip_without("uftp");
    const Run run = served_by(Peer::uftp);
    CHECK_BETWEEN(mean_rate_of(run, 0, 1s, 1500ms), 5, 8.5);
    const double slow = mean_rate_of(run, 1, 2500ms, 3s);
    CHECK_BETWEEN(slow, 2, 4.2);
    CHECK_NEAR(mean_rate_of(run, 0, 2500ms, 3s), slow, 0.5);
    CHECK_BETWEEN(mean_rate_of(run, 2, 1s, 2s), 1.5, 2.3);
}

TEST(a_mesh_suits_tcp_but_not_bridges) {
    const Scenario mesh = network_for_peers(R"({ from = "f", to = "g", capacity = "1Mbit" })");
    check_peer_can_run(mesh, Peer::tcp_bbr);
    CHECK_THROWS(InputError, "uftp runs over bridges: the bridges around",
                 check_peer_can_run(mesh, Peer::uftp));
}

} // namespace
} // namespace layercast

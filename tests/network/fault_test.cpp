// Each fault strikes at 3 s or soon after, and the rates must be right again 3 s after it ends.
#include "tests/network/fork.hpp"
#include "tests/network/sequence_tap.hpp"

#include <fmt/core.h>

#include <list>

using namespace layercast;
using namespace layercast::test;

namespace {

std::string fork_with(const char* duration, const std::string& more) {
    return under_each_controller(fmt::format("duration='{}'", duration), fork_network() + more);
}

/// Points a node's route to the source at a neighbour.
void reroute(LabRun& trial, const std::string& suffix, const std::string& node,
             const std::string& via) {
    const auto source = trial.addressing().session(trial.session_index("g" + suffix)).source;
    trial.node(node + suffix)
        .ip(fmt::format("route replace {} via {}", source.text(),
                        trial.address(via + suffix, node + suffix)));
}

std::string detour() {
    return link_table("a#", "c#", "50Mbit") + link_table("c#", "b#", "7Mbit");
}

} // namespace

TEST(an_agent_that_restarts_within_the_hold_time_loses_and_doubles_nothing) {
    LabRun trial(under_each_controller("duration='9s'",
                                       fork_network("min='3Mbit',max='3Mbit'") +
                                           table("event", "at='3s',do='kill-agent',node='b#'") +
                                           table("event", "at='5s',do='start-agent',node='b#'")));
    trial.run_until(2s);
    std::list<SequenceTap> taps;
    for (const auto& host : each_copy_of("h2#"))
        taps.emplace_back(trial.node(host));
    trial.run_until(8s);
    for (const auto& tap : taps) {
        const auto layers = tap.layers();
        CHECK(layers.size() == 3);
        for (const auto& [number, layer] : layers) {
            CHECK(layer.lost == 0 && layer.doubled == 0);
            // 6 s are 625 packets. A stream that ended with the hold time would have 417.
            CHECK_BETWEEN(layer.packets, 550, 700);
        }
    }
    CHECK_EACH_AT(trial, "fast#", 8s, 9.5);
    CHECK_CONTAINS(trial.lab().messages(), "took over 1 running sessions");
}

TEST(with_no_agent_forwarding_stops_after_the_hold_time_and_resumes_with_a_new_one) {
    LabRun trial(fork_with("11s", table("event", "at='3s',do='kill-agent',node='a#'") +
                                      table("event", "at='7s',do='start-agent',node='a#'")));
    for (const auto& fast : each_copy_of("fast#")) {
        CHECK_RATE(trial, fast, 5s, 5800ms, 7, 10.2);
        CHECK_RATE(trial, fast, 6300ms, 7s, 0, 0);
    }
    CHECK_EACH_AT(trial, "fast#", 10s, 9.5);
    CHECK_EACH_AT(trial, "slow#", 10s, 4.75);
}

TEST(rates_recover_from_a_flap_and_then_from_a_capacity_that_halves) {
    const std::string link = "from='a#',to='b#',";
    LabRun trial(
        fork_with("12s", table("event", link + "at='3s',do='link-down'") +
                             table("event", link + "at='4s',do='link-up'") +
                             table("event", link + "at='8s',do='set-capacity',capacity='5Mbit'")));
    for (const auto& fast : each_copy_of("fast#"))
        CHECK_RATE(trial, fast, 3300ms, 4s, 0, 0);
    CHECK_EACH_AT(trial, "fast#", 7s, 9.5);
    CHECK_EACH_AT(trial, "slow#", 7s, 4.75);
    CHECK_EACH_AT(trial, "fast#", 11s, 4.75);
    CHECK_EACH_AT(trial, "slow#", 11s, 4.75);
}

TEST(an_interface_that_is_made_anew_is_picked_up_by_name_with_all_its_queues) {
    LabRun trial(fork_with("8s", ""));
    trial.run_until(3s);
    for (const auto& c : each_copy_of("#")) {
        const std::string name = Addressing::interface_of(trial.link_index("b" + c, "h2" + c));
        const auto& router = trial.node("b" + c);
        router.ip(
            fmt::format("link del {0}\nlink add name {0} numtxqueues 4 numrxqueues 4 type veth "
                        "peer name {0} numtxqueues 4 numrxqueues 4 netns {1}",
                        name, trial.node("h2" + c).path()));
        router.tc(fmt::format("qdisc add dev {} root tbf rate 3Mbit burst 4k latency 100ms", name));
        for (const auto& [end, other] : {std::pair{"b" + c, "h2" + c}, {"h2" + c, "b" + c}})
            trial.node(end).ip(fmt::format("address add {1}/26 dev {0}\nlink set dev {0} up", name,
                                           trial.address(end, other)));
        reroute(trial, c, "h2", "b");
    }
    CHECK_EACH_AT(trial, "slow#", 7s, 2.85);
    CHECK_EACH_AT(trial, "fast#", 7s, 9.5);
}

TEST(the_tree_follows_a_route_change_and_a_routing_loop_multiplies_nothing) {
    LabRun trial(fork_with("13s", detour()));
    trial.run_until(3s);
    for (const auto& c : each_copy_of("#")) {
        reroute(trial, c, "c", "a");
        reroute(trial, c, "b", "c");
    }
    trial.run_until(7s);
    for (const auto& c : each_copy_of("#"))
        reroute(trial, c, "a", "b");
    trial.run_until(9s);
    for (const auto& c : each_copy_of("#"))
        reroute(trial, c, "a", "s");
    CHECK_EACH_AT(trial, "fast#", 6s, 6.65);
    for (const auto& c : each_copy_of("#")) {
        CHECK(trial.offered("a" + c, "b" + c, 3500ms, 7s) == 0);
        CHECK(trial.offered("c" + c, "b" + c, 7500ms, 9s) == 0);
    }
    CHECK_EACH_AT(trial, "fast#", 12s, 6.65);
}

TEST(receivers_follow_a_source_that_restarts_with_other_layers) {
    LabRun trial(fork_with("7500ms", ""));
    trial.run_until(3s);
    std::list<NodeProcess> sources;
    for (const auto& c : each_copy_of("#")) {
        const std::size_t session = trial.session_index("g" + c);
        trial.lab().kill_source(session);
        sources.emplace_back("source", trial.node("s" + c),
                             std::vector<std::string>{built_programs().layercast, "send",
                                                      trial.addressing().session(session).text(),
                                                      "--layers=10x700kbit", "--controller=" + c});
    }
    for (const auto& fast : each_copy_of("fast#"))
        CHECK_RATE(trial, fast, 6500ms, 7500ms, 6.3, 7.2);
    CHECK_EACH_AT(trial, "slow#", 6500ms, 4.75);
}

TEST(the_layers_of_a_receiver_that_dies_silently_stop) {
    LabRun trial(fork_with("7s", ""));
    trial.run_until(3s);
    for (const auto& fast : each_copy_of("fast#"))
        trial.lab().kill_receiver(trial.receiver_index(fast));
    CHECK_EACH_AT(trial, "slow#", 6s, 4.75);
    for (const auto& c : each_copy_of("#")) {
        CHECK(trial.offered("b" + c, "h1" + c, 4500ms, 7s) == 0);
        CHECK_NEAR(trial.offered("a" + c, "b" + c, 6s, 7s), 4.75, within_a_layer);
    }
}

TEST(rates_converge_with_a_fifth_of_the_rate_packets_lost) {
    LabRun trial(fork_with("6s", ""));
    for (const char* node : {"s#", "a#", "b#"})
        for (const auto& copy : each_copy_of(node))
            output_of(trial.node(copy).launch({"nft", "-f", "-"}),
                      "table inet lossy { chain input { type filter hook input priority 0;\n"
                      "udp dport 19524 meta random lt 858993459 counter drop; }; }\n");
    for (const auto& fast : each_copy_of("fast#"))
        CHECK_RATE(trial, fast, 3s, 6s, 9.5 - within_a_layer, 10);
    for (const auto& slow : each_copy_of("slow#"))
        CHECK_RATE(trial, slow, 3s, 6s, 4.75 - within_a_layer, 5);
    const auto rules = output_of(trial.node("apenalty").launch({"nft", "list", "ruleset"}));
    CHECK_BETWEEN(std::stoi(rules.substr(rules.find("packets ") + 8)), 8, 60);
}

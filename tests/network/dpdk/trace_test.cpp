// Links that follow a trace, and what the lab measures of links.
#include "tests/network/lab_run.hpp"
#include "tools/experiment/report/overall.hpp"

#include <fmt/core.h>

using namespace layercast;
using namespace layercast::test;

namespace {

/// A copy of the path for each dataplane, and one through a bridge with no agent. The last link has
/// 4.5 Mbit/s, is out from 2 s to 3 s, and then has 2.5 Mbit/s.
Scenario paths_with_an_outage() {
    std::string text = "duration='6s'\nhold_down='0s'\n";
    for (const auto& [c, kind] : {std::pair{"ebpf", "dataplane='ebpf'"},
                                  {"dpdk", "dataplane='dpdk'"},
                                  {"bridge", "role='bridge'"}})
        text += link_table(fmt::format("s-{}", c), c, "50Mbit") +
                link_table(c, fmt::format("h-{}", c), "50Mbit", "trace='t'") +
                table("node", fmt::format("name='{}',{}", c, kind)) +
                table("session",
                      fmt::format("name='{0}',source='s-{0}',layers={{count=4,rate='1Mbit'}}", c)) +
                table("receiver", fmt::format("name='{0}',session='{0}',node='h-{0}'", c));
    return parse_scenario(text, "outage", {{"t", "0,4.5Mbit\n2,0\n3,2.5Mbit\n6,2.5Mbit\n"}});
}

const LinkSample& link_sample(LabRun& trial, const std::string& node, Duration time) {
    const Scenario::Hop hop{trial.link_index(node, "h-" + node)};
    for (const auto& sample : trial.result().links)
        if (sample.hop == hop && sample.time == time)
            return sample;
    throw std::runtime_error("no sample of the link from " + node);
}

} // namespace

TEST(receivers_follow_a_trace_through_an_outage_on_both_dataplanes) {
    LabRun trial(paths_with_an_outage());
    for (const std::string node : {"ebpf", "dpdk"}) {
        CHECK_RATE(trial, node, 1s, 2s, 3.5, 4.5);
        CHECK_RATE(trial, node, 2200ms, 2900ms, 0, 0.05);
        CHECK_RATE(trial, node, 5s, 6s, 1.5, 2.5);
        CHECK(link_sample(trial, node, 2500ms).capacity == Rate{});
        CHECK(link_sample(trial, node, 3s).capacity == Rate::mbit(2.5));
    }
    CHECK_BETWEEN(to_seconds(link_sample(trial, "dpdk", 2500ms).queue_delay.value()), 0.4, 0.6);
    // The bridge's queue is full by then: the rest of the outage, and about 32 frames.
    CHECK_NEAR(to_seconds(link_sample(trial, "bridge", 2400ms).queue_delay.value()), 0.65, 0.06);

    const Overall overall = overall_of(trial.result());
    CHECK(overall.notes.empty());
    CHECK_BETWEEN(overall.join_time_s.value(), 0.005, 0.5);
    CHECK_BETWEEN(overall.control_share.value(), 0.002, 0.03);
}

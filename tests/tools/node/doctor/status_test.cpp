// What the doctor and the status view make of an agent's answers.
#include "control/protocol/router/limits.hpp"
#include "dataplane/core/counters.h"
#include "tests/support/test.hpp"
#include "tools/node/doctor/checks.hpp"
#include "tools/node/monitor/status_view.hpp"

#include <fmt/core.h>

using namespace layercast;

namespace {

std::string status_with(const std::string& link_fields, const std::string& sessions = "") {
    return fmt::format(
        R"({{"version": "1", "dataplane": "ebpf", "uptime_s": 1, "waiting": {{}}, "refused": {{}},
        "rate_packets_missed": 0, "rate_packets_unsent": 0, "announcements_refused": 0,
        "sessions": [{}], "links": [{{"interface": "eth1", "capacity_bps": 5e6, "forwards": true,
        "congested": false, "price": 0, "advertised_bps": 0, "our_load_bps": 0,
        "other_load_bps": 0, "sessions": 0, "children": 0, "drops": {{}}, "refused": {{}}{}}}]}})",
        sessions, link_fields);
}

std::string status_counting(std::string_view kind, std::string_view name, int count) {
    return status_with(fmt::format(R"(, "{}": {{"{}": {}}})", kind, name, count));
}

void check_counter_is_explained(std::string_view kind, std::string_view name) {
    const std::string five = status_counting(kind, name, 5);
    const Finding rising = findings_in_status(status_counting(kind, name, 4), five).back();
    CHECK_CONTAINS(fmt::format("{}: {}: {}", name, rising.check, rising.cause),
                   ": agent: eth1: 5 ");
    CHECK(rising.severity == Severity::problem && !rising.cure.empty());
    CHECK(findings_in_status(five, five).back().severity == Severity::warning);
}

} // namespace

TEST(every_refusal_and_every_drop_that_is_a_fault_has_a_cause_and_a_cure) {
    for (const std::string_view name : names_of(Refusal{}))
        check_counter_is_explained("refused", name);
#define DROP_NAME(constant, name) name,
    for (const std::string_view name : {LC_DROPS(DROP_NAME)})
        if (name == "unwanted_layer" || name == "shed" || name == "route_changed")
            CHECK(!has_problem(findings_in_status(status_counting("drops", name, 4),
                                                  status_counting("drops", name, 5))));
        else
            check_counter_is_explained("drops", name);
}

TEST(an_agent_s_warnings_repairs_and_capacities_reach_both_the_doctor_and_the_status) {
    const std::string status = status_with(R"(, "capacity_from": "learnt", "shared": true,
        "capacity_detail": "learnt", "repairs": 3, "last_repair": "put it back",
        "warnings": [{"cause": "it is \u001b wet", "cure": "dry it"}])");
    for (const std::string& text :
         {findings_text(findings_in_status(status, status)), status_text(status)}) {
        for (const char* part : {"5 Mbit/s (learnt)", "eth1: it is", "dry it", "put it back"})
            CHECK_CONTAINS(text, part);
        CHECK(text.find('\x1b') == std::string::npos);
    }
}

TEST(a_parent_that_has_fallen_silent_is_named_once) {
    const std::string session = R"({"session": "S@G", "controller": "price", "layers": 2,
        "layer_rates_bps": [1, 1], "children": [], "parent": {"interface": "eth0",
        "address": "198.18.0.1", "answers": false, "silent_s": 4, "next_hops": 2}})";
    const std::string status = status_with("", session + ',' + session);
    const std::string text = findings_text(findings_in_status(status, status));
    CHECK_CONTAINS(text, "S@G: no answer from 198.18.0.1 on eth0");
    CHECK_CONTAINS(text, "1 problem and 0 warnings");
    CHECK_CONTAINS(status_text(status), "silent for 4.0 s (one of 2 equal-cost next hops)");
}

TEST(repair_that_was_refused_is_in_the_status) {
    std::string status = status_with(R"(, "parities_refused": {"over_limit": 0, "no_room": 3})");
    status.insert(1, R"("repair_packets_refused": 7,)");
    CHECK_CONTAINS(status_text(status), "the agent: 7 repair_packets_refused\n");
    CHECK_CONTAINS(status_text(status), "eth1 refused parities: 3 no_room\n");
}

#include "tests/support/test.hpp"
#include "tools/node/monitor/metrics.hpp"

#include <stdexcept>

using namespace layercast;

namespace {

std::string canned_answer(const std::string& request) {
    const std::string links = R"({"version": "1", "dataplane": "ebpf", "waiting": [],
        "session_count": 1, "links": [{"interface": "a\"b\\", "capacity_bps": 8e6,
        "hook": "tcx", "capacity_from": "learnt", "repairs": 2, "warnings": [{}],
        "congested": true, "our_bytes": 123456789012, "drops": {"shed": 5, "queue": 0}}])";
    return links + (request == "links" ? "}" : R"(, "sessions": [{"session": "S@G", "layers": 3,
        "parent": {"answers": false, "next_hops": 2},
        "layer_rates_bps": [1, 1, 1, 1], "children": [
        {"interface": "e0", "id": "0badf00d", "layers": 3, "charged": true},
        {"interface": "e0", "id": "0badf00e", "layers": 1, "charged": false}]}]})");
}

} // namespace

TEST(metrics_are_in_base_units_with_escaped_labels) {
    const std::string text = metrics_text(canned_answer, 1);
    CHECK_CONTAINS(text, "\nlayercast_up 1\n");
    CHECK_CONTAINS(text, R"(layercast_link_capacity_bytes_per_second{interface="a\"b\\"} 1000000)");
    CHECK_CONTAINS(text, R"(layercast_link_offered_bytes_total{interface="a\"b\\"} 123456789012)");
    CHECK_CONTAINS(text, R"(dropped_packets_total{interface="a\"b\\",reason="shed"} 5)");
    CHECK_CONTAINS(text, "# TYPE layercast_link_dropped_packets_total counter\n");
    CHECK_CONTAINS(text, "# TYPE layercast_link_congested gauge\n");
}

TEST(repairs_warnings_and_silent_parents_can_be_alerted_on) {
    const std::string text = metrics_text(canned_answer, 1);
    CHECK_CONTAINS(text, R"(link_info{interface="a\"b\\",hook="tcx",capacity_from="learnt"} 1)");
    CHECK_CONTAINS(text, R"(layercast_link_repairs_total{interface="a\"b\\"} 2)");
    CHECK_CONTAINS(text, R"(layercast_link_warnings{interface="a\"b\\"} 1)");
    CHECK_CONTAINS(text, R"(layercast_session_parent_answers{session="S@G"} 0)");
    CHECK_CONTAINS(text, R"(layercast_session_next_hops{session="S@G"} 2)");
}

TEST(children_on_one_link_make_one_series) {
    const std::string text = metrics_text(canned_answer, 1);
    CHECK_CONTAINS(text, "gauge\nlayercast_branch_layers{session=\"S@G\",interface=\"e0\"} 3\n#");
    CHECK_CONTAINS(text, "layercast_branch_charged{session=\"S@G\",interface=\"e0\"} 1\n");
    CHECK_CONTAINS(text, "layercast_session_children{session=\"S@G\"} 2\n");
    CHECK(text.find("0badf00") == std::string::npos);
}

TEST(too_many_sessions_are_neither_asked_for_nor_exported) {
    std::string asked;
    const std::string text = metrics_text(
        [&](const std::string& request) {
            asked += request;
            return canned_answer(request);
        },
        0);
    CHECK(asked == "links" && text.find("session=") == std::string::npos);
    CHECK_CONTAINS(text, "\nlayercast_session_series_omitted 1\n");
    CHECK_CONTAINS(text, "\nlayercast_sessions 1\n");
}

TEST(an_absent_agent_is_down_and_nothing_else) {
    const auto absent = [](const std::string&) -> std::string { throw std::runtime_error("a\nb"); };
    const std::string text = metrics_text(absent, 1);
    CHECK(text.starts_with("# a b\n") && text.ends_with("gauge\nlayercast_up 0\n"));
}

// The `penalty` controller's fields, under `count` and `ecn` feedback.
#include "tests/dataplane/packet_table.hpp"

#include <chrono>

namespace layercast::test {
namespace {

constexpr lc_link_signal congested{.congested = true};
constexpr Counted marked{.marked = true};
constexpr std::uint8_t ect0 = 0x0e;
constexpr std::uint8_t ce = 0x0f;
constexpr std::array<std::uint16_t, 3> almost_always{0xffff};

Route second_child_pays() {
    return {{{.port = 1, .payer = 11, .charged = false},
             {.port = 2, .payer = 22, .charged = true},
             {.port = 3, .payer = 33, .charged = false}}};
}

TEST(the_penalty_goes_to_one_child) {
    for (const std::uint32_t payer : {junction_name, std::uint32_t{LC_ANY_CHILD}})
        check_arrival(
            {.route = second_child_pays(),
             .in = {.payer = payer, .penalty = 3},
             .out = {{1, {.payer = 11}}, {2, {.payer = 22, .penalty = 3}}, {3, {.payer = 33}}}});
}

TEST(a_siblings_penalty_goes_to_no_child) {
    check_arrival({.route = second_child_pays(),
                   .in = {.payer = junction_name + 1, .penalty = 3, .traffic_class = ce},
                   .out = {{1, {.payer = 11, .traffic_class = ect0}},
                           {2, {.payer = 22, .traffic_class = ect0}},
                           {3, {.payer = 33, .traffic_class = ect0}}}});
}

TEST(a_congested_link_adds_one_to_its_own_copy) {
    check_arrival({.route = second_child_pays(),
                   .links = {{1, congested}, {2, congested}},
                   .in = {.penalty = 3},
                   .out = {{1, {.payer = 11, .penalty = 1}},
                           {2, {.payer = 22, .penalty = 4}},
                           {3, {.payer = 33}}},
                   .counted = {{1, marked}, {2, marked}}});
}

TEST(a_link_marks_the_nodes_own_packets_and_the_penalty_saturates) {
    for (unsigned before = 0; before <= 255; ++before)
        check_departure({.links = {{0, congested}},
                         .in = {.penalty = static_cast<std::uint8_t>(before)},
                         .out = {{0, {.penalty = std::uint8_t(std::min(before + 1, 255U))}}},
                         .counted = {{0, marked}}});
}

TEST(a_link_that_is_not_congested_only_meters) {
    check_departure({.in = {.penalty = 1, .size = 700}, .out = {{0, {.penalty = 1, .size = 700}}}});
}

TEST(a_link_that_something_else_feeds_charges_any_child) {
    check_departure({.links = {{0, {.congested = true, .marks_only = true}}},
                     .in = {.payer = 11},
                     .out = {{0, {.payer = LC_ANY_CHILD, .penalty = 1}}},
                     .counted = {{0, marked}}});
}

TEST(an_overloaded_link_says_so) {
    check_departure(
        {.links = {{0, {.overloaded = true}}}, .out = {{0, {.path = LC_PATH_OVERLOADED | 32}}}});
}

TEST(a_junction_leaves_ce_on_one_copy) {
    check_arrival({.route = second_child_pays(),
                   .in = {.traffic_class = ce},
                   .out = {{1, {.payer = 11, .traffic_class = ect0}},
                           {2, {.payer = 22, .traffic_class = ce}},
                           {3, {.payer = 33, .traffic_class = ect0}}}});
}

TEST(only_ect0_with_our_dscp_is_ever_marked_or_unmarked) {
    for (unsigned value = 0; value <= 255; ++value) {
        const auto other = static_cast<std::uint8_t>(value);
        if (other == ect0 || other == ce)
            continue;
        check_arrival({.route = Route{{{.port = 1, .charged = false}}},
                       .links = {{1, congested}},
                       .in = {.words = almost_always, .traffic_class = other},
                       .out = {{1, {.penalty = 1, .words = almost_always, .traffic_class = other}}},
                       .counted = {{1, marked}}});
    }
}

TEST(a_theta_of_zero_neither_marks_nor_unmarks) {
    for (const std::uint8_t traffic_class : {ect0, ce})
        check_departure({.links = {{0, congested}},
                         .in = {.traffic_class = traffic_class},
                         .out = {{0, {.traffic_class = traffic_class}}}});
}

TEST(a_congested_link_sets_ce_with_probability_theta) {
    Harness& harness = harness_under_test();
    const IfIndex link = harness.ports()[0].index;
    for (const bool ipv6 : {false, true}) {
        const Frame plain = frames::build({.ipv6 = ipv6, .words = {0x4000}, .traffic_class = ect0});
        const Frame with_ce = frames::build({.ipv6 = ipv6, .words = {0x4000}, .traffic_class = ce});
        const auto before = harness.dataplane().read_meter(link).marked_packets;
        unsigned marks = 0;
        for (int packet = 0; packet < 1000; ++packet) {
            set_tables(harness, {}, std::nullopt, {{0, congested}});
            const Emitted out = harness.send(0, plain);
            if (out == Emitted{{{0, {with_ce}}}})
                ++marks;
            else
                check_emitted(out, {{{0, {plain}}}});
        }
        CHECK_NEAR(marks, 250, 82); // six standard deviations
        CHECK(harness.dataplane().read_meter(link).marked_packets == before + marks);
    }
}

TEST(marking_stops_when_the_agent_has_gone) {
    Harness& harness = harness_under_test();
    const Frame frame = frames::build({});
    set_tables(harness, {}, std::nullopt, {{0, congested}});
    check_emitted(harness.send(0, frame), {{{0, {frames::build({.penalty = 1})}}}});
    harness.dataplane().renew_lease(std::chrono::steady_clock::now());
    CHECK(eventually([&] { return harness.send(0, frame) == Emitted{{{0, {frame}}}}; }));
}

} // namespace
} // namespace layercast::test

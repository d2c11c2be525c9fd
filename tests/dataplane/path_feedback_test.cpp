// The fields of sessions whose feedback is a grant. In a row, `payer` starts with the top priority,
// `penalty` is the layers withheld, and `words` are the threshold, the rate cap and the share.
#include "tests/dataplane/packet_table.hpp"

namespace layercast::test {
namespace {

constexpr std::uint8_t granted = LC_PATH_GRANTED | 32;
constexpr lc_link_signal with_feedback{
    .congested = true,
    .has_feedback = true,
    .feedback = {{.threshold = 500, .rate_cap = 600}, {.threshold = 50, .rate_cap = 60}}};

constexpr lc_link_signal marking_link() {
    lc_link_signal link = with_feedback;
    link.marks_only = true;
    return link;
}

TEST(a_junction_writes_each_branchs_grant) {
    for (const std::uint8_t controller : {first_granting, second_granting}) {
        const auto packet = [&](std::uint32_t priority, std::uint8_t withheld, std::uint8_t path,
                                std::array<std::uint16_t, 3> words) {
            return Datagram{.controller = controller,
                            .payer = priority << 16,
                            .penalty = withheld,
                            .path = path,
                            .words = words};
        };
        check_arrival(
            {.route = Route{{{.port = 1, .withheld = 2, .share = 300, .top_priority = 0x1234},
                             {.port = 2, .withheld = 8, .share = 400, .top_priority = 1}},
                            true},
             .in = packet(77, 5, 32, {1, 2, 3}),
             .out = {{1, packet(0x1234, 5, granted, {0, 0, 300})},
                     {2, packet(1, 8, granted, {0, 0, 400})}},
             .local = true});
    }
}

TEST(a_marking_link_keeps_the_stricter_of_each_field_for_the_packets_controller) {
    check_departure({.links = {{0, marking_link()}},
                     .in = {.controller = first_granting,
                            .payer = 40 << 16,
                            .penalty = 5,
                            .words = {0x100, 0x300, 0}},
                     .out = {{0,
                              {.controller = first_granting,
                               .payer = 40 << 16,
                               .penalty = 5,
                               .words = {500, 768, 0}}}},
                     .counted = {{0, {.first_tally = 40}}}});
    check_departure({.links = {{0, marking_link()}},
                     .in = {.controller = second_granting,
                            .payer = 1 << 16,
                            .penalty = 5,
                            .words = {0x100, 0, 0}},
                     .out = {{0,
                              {.controller = second_granting,
                               .payer = 1 << 16,
                               .penalty = 5,
                               .words = {256, 60, 0}}}},
                     .counted = {{0, {.second_tally = 1}}}});
}

TEST(a_link_writes_its_own_grant_into_the_packets_of_a_source_on_this_node) {
    const Datagram in{.controller = first_granting, .penalty = 2};
    const Route route{{{.port = 1, .withheld = 9}, {.port = 2, .withheld = 20}}};
    const auto check = [&](unsigned port, const std::optional<Route>& own, std::uint8_t withheld) {
        Datagram out = in;
        out.penalty = withheld;
        check_departure({.route = own,
                         .links = {{port, with_feedback}},
                         .port = port,
                         .in = in,
                         .out = {{port, out}}});
    };
    check(1, route, 9);
    check(2, route, 20);
    check(0, route, 2);
    check(1, std::nullopt, 2);
}

TEST(a_link_leaves_alone_what_its_own_junction_granted) {
    check_arrival(
        {.route = Route{{{.port = 1, .top_priority = 40}}},
         .links = {{1, with_feedback}},
         .in = {.controller = first_granting},
         .out = {{1, {.controller = first_granting, .payer = 40 << 16, .path = granted}}}});
}

TEST(a_link_that_something_else_feeds_adds_its_terms_to_a_grant) {
    const lc_link_signal link = marking_link();
    const Datagram in{.controller = first_granting, .payer = 40 << 16, .path = granted};
    Datagram out = in;
    out.words = {500, 600, 0};
    check_departure(
        {.links = {{0, link}}, .in = in, .out = {{0, out}}, .counted = {{0, {.first_tally = 40}}}});
}

TEST(terms_do_not_touch_a_penalty_session) {
    check_departure({.links = {{0, with_feedback}},
                     .out = {{0, {.penalty = 1}}},
                     .counted = {{0, {.marked = true}}}});
}

TEST(a_slot_serves_the_controller_that_the_agent_names) {
    lc_link_signal link = marking_link();
    link.feedback[1].controller = 5;
    check_departure({.links = {{0, link}},
                     .in = {.controller = 5, .payer = 1 << 16},
                     .out = {{0, {.controller = 5, .payer = 1 << 16, .words = {50, 60, 0}}}},
                     .counted = {{0, {.second_tally = 1}}}});
    check_departure({.links = {{0, link}},
                     .in = {.controller = second_granting},
                     .out = {{0, {.controller = second_granting}}}});
}

TEST(a_session_whose_feedback_is_loss_is_metered_but_not_marked) {
    check_departure(
        {.links = {{0, with_feedback}}, .in = {.controller = 9}, .out = {{0, {.controller = 9}}}});
}

} // namespace
} // namespace layercast::test

// The fields of the `price` and `max-min` controllers. In a row, `payer` starts with the margin,
// `penalty` the layers withheld, and `words` are the bar, the room and the share.
#include "tests/dataplane/packet_table.hpp"

namespace layercast::test {
namespace {

constexpr std::uint8_t granted = LC_PATH_GRANTED | 32;
constexpr lc_link_signal with_terms{.congested = true,
                                    .has_terms = true,
                                    .price = {.bar = 500, .room = 600, .share = 700, .withheld = 9},
                                    .max_min = {.bar = 50, .room = 60, .share = 70, .withheld = 3}};

TEST(a_junction_writes_each_branchs_grant) {
    for (const std::uint8_t controller : {LC_PRICE, LC_MAX_MIN}) {
        const auto packet = [&](std::uint32_t margin, std::uint8_t withheld, std::uint8_t path,
                                std::array<std::uint16_t, 3> words) {
            return Datagram{.controller = controller,
                            .payer = margin << 16,
                            .penalty = withheld,
                            .path = path,
                            .words = words};
        };
        check_arrival({.route = Route{{{.port = 1, .withheld = 2, .share = 300, .margin = 0x1234},
                                       {.port = 2, .withheld = 8, .share = 400, .margin = 1}},
                                      true},
                       .in = packet(77, 5, 32, {1, 2, 3}),
                       .out = {{1, packet(0x1234, 5, granted, {0, 0, 300})},
                               {2, packet(1, 8, granted, {0, 0, 400})}},
                       .local = true});
    }
}

TEST(a_link_keeps_the_stricter_of_each_term_for_the_packets_controller) {
    check_departure({.links = {{0, with_terms}},
                     .in = {.controller = LC_PRICE,
                            .payer = 40 << 16,
                            .penalty = 5,
                            .words = {0x100, 0x300, 0}},
                     .out = {{0,
                              {.controller = LC_PRICE,
                               .payer = 40 << 16,
                               .penalty = 9,
                               .words = {500, 768, 700}}}},
                     .counted = {{0, {.price = 40}}}});
    check_departure(
        {.links = {{0, with_terms}},
         .in = {.controller = LC_MAX_MIN, .payer = 1 << 16, .penalty = 5, .words = {0x100, 0, 0}},
         .out =
             {{0,
               {.controller = LC_MAX_MIN, .payer = 1 << 16, .penalty = 5, .words = {256, 60, 70}}}},
         .counted = {{0, {.max_min = 1}}}});
}

TEST(a_link_leaves_alone_what_its_own_junction_granted) {
    check_arrival({.route = Route{{{.port = 1, .margin = 40}}},
                   .links = {{1, with_terms}},
                   .in = {.controller = LC_PRICE},
                   .out = {{1, {.controller = LC_PRICE, .payer = 40 << 16, .path = granted}}}});
}

TEST(a_link_that_something_else_feeds_adds_its_terms_to_a_grant) {
    lc_link_signal link = with_terms;
    link.charge_any_child = true;
    const Datagram in{.controller = LC_PRICE, .payer = 40 << 16, .path = granted};
    Datagram out = in;
    out.penalty = 9;
    out.words = {500, 600, 700};
    check_departure(
        {.links = {{0, link}}, .in = in, .out = {{0, out}}, .counted = {{0, {.price = 40}}}});
}

TEST(terms_do_not_touch_a_penalty_session) {
    check_departure({.links = {{0, with_terms}},
                     .out = {{0, {.penalty = 1}}},
                     .counted = {{0, {.marked = true}}}});
}

TEST(an_unknown_controller_is_metered_but_not_marked) {
    check_departure(
        {.links = {{0, with_terms}}, .in = {.controller = 9}, .out = {{0, {.controller = 9}}}});
}

} // namespace
} // namespace layercast::test

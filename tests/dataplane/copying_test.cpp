// Which branches get a packet, and why a junction refuses one.
#include "tests/dataplane/packet_table.hpp"

namespace layercast::test {
namespace {

Route three_branches() {
    return {{{.port = 3, .layers = 5}, {.port = 1, .layers = 2}, {.port = 2, .layers = 0}}};
}

Route one_branch() {
    return {{{.port = 1}}};
}

TEST(a_layer_goes_to_the_branches_that_asked_for_it) {
    check_arrival({.route = three_branches(),
                   .in = {.layer = 1, .size = 1201},
                   .out = {{3, {.layer = 1, .path = 5, .size = 1201}},
                           {1, {.layer = 1, .path = 2, .size = 1201}}}});
    check_arrival(
        {.route = three_branches(), .in = {.layer = 2}, .out = {{3, {.layer = 2, .path = 5}}}});
}

TEST(a_layer_that_nobody_asked_for_is_dropped) {
    check_arrival({.route = three_branches(),
                   .in = {.layer = 5},
                   .counted = {{0, {LC_DROP_UNWANTED_LAYER}}}});
    check_arrival({.route = Route{}, .counted = {{0, {LC_DROP_UNWANTED_LAYER}}}});
}

TEST(all_32_layers_are_copied) {
    for (std::uint8_t layer = 0; layer < 32; ++layer)
        check_arrival(
            {.route = one_branch(), .in = {.layer = layer}, .out = {{1, {.layer = layer}}}});
}

TEST(a_copy_keeps_the_fewest_layers_of_its_path_and_the_overload_flag) {
    constexpr std::uint8_t overloaded = LC_PATH_OVERLOADED;
    check_arrival({.route = three_branches(),
                   .in = {.path = overloaded | 4},
                   .out = {{3, {.path = overloaded | 4}}, {1, {.path = overloaded | 2}}}});
}

TEST(an_announcement_reaches_the_agent_and_children_that_take_no_layer) {
    const auto announcement = [](std::uint8_t path) {
        return Datagram{.layer = LC_ANNOUNCEMENT, .path = path, .size = 300};
    };
    check_arrival({.route = three_branches(),
                   .in = announcement(32),
                   .out = {{3, announcement(5)}, {1, announcement(2)}, {2, announcement(0)}},
                   .heard = true});
}

TEST(a_route_can_grow_to_every_port_and_shrink_again) {
    Row row{.route = Route{}};
    for (unsigned port = 0; port < harness_under_test().ports().size(); ++port) {
        row.route->branches.push_back({.port = port, .payer = 100 + port});
        row.out[port] = {.payer = 100 + port};
        check_arrival(row);
    }
    while (row.out.size() > 1) {
        row.out.erase(row.route->branches.front().port);
        row.route->branches.erase(row.route->branches.begin());
        check_arrival(row);
    }
}

TEST(a_session_without_a_route_is_left_to_the_stack) {
    check_arrival({.local = true});
    check_arrival({.route = one_branch(), .in = {.session = 1}, .local = true});
}

TEST(a_packet_from_another_source_is_not_of_the_session) {
    const auto change_source = [](Frame& frame, bool ipv6) {
        frame[ipv6 ? 22 : 29] ^= 1;
        if (!ipv6)
            frames::seal_ipv4(frame);
    };
    check_arrival({.route = one_branch(), .edit = change_source, .local = true});
}

TEST(a_packet_that_fails_the_reverse_path_check_is_dropped) {
    for (const bool local_receivers : {false, true})
        for (const std::uint8_t layer : Octets{0, LC_ANNOUNCEMENT})
            check_arrival({.route = Route{{{.port = 1}}, local_receivers},
                           .port = 2,
                           .in = {.layer = layer},
                           .counted = {{2, {LC_DROP_WRONG_INTERFACE}}}});
}

TEST(a_port_that_does_not_forward_leaves_a_session_s_packets_to_its_bridge) {
    check_arrival(
        {.route = one_branch(), .links = {{2, {.marks_only = true}}}, .port = 2, .local = true});
}

TEST(every_ttl_above_one_is_decremented) {
    for (std::uint8_t ttl = 255; ttl > 1; --ttl)
        check_arrival({.route = one_branch(), .in = {.ttl = ttl}, .out = {{1, {.ttl = ttl}}}});
}

TEST(an_expired_ttl_is_counted) {
    for (const std::uint8_t ttl : Octets{0, 1})
        check_arrival(
            {.route = one_branch(), .in = {.ttl = ttl}, .counted = {{0, {LC_DROP_TTL_EXPIRED}}}});
}

TEST(local_receivers_get_the_packet_as_it_arrived) {
    check_arrival({.route = Route{{{.port = 1, .layers = 3, .payer = 7},
                                   {.port = 2, .layers = 1, .payer = 8, .charged = false}},
                                  true},
                   .in = {.penalty = 2, .traffic_class = LC_CLASS_MARKED},
                   .out = {{1, {.payer = 7, .penalty = 2, .path = 3, .traffic_class = 0x0f}},
                           {2, {.payer = 8, .penalty = 0, .path = 1, .traffic_class = 0x0e}}},
                   .local = true});
}

TEST(local_receivers_get_what_no_branch_may) {
    const Route route{{{.port = 1, .layers = 1}}, true};
    check_arrival({.route = route, .in = {.layer = 4}, .local = true});
    check_arrival({.route = route, .in = {.ttl = 1}, .local = true});
}

TEST(a_frame_of_exactly_the_mtu_is_copied) {
    check_arrival({.route = one_branch(), .in = {.size = 1514}, .out = {{1, {.size = 1514}}}});
}

TEST(a_frame_is_too_big_only_for_the_branches_with_a_smaller_mtu) {
    for (const unsigned size : {1515, 9514}) {
        const Counted too_big{LC_DROP_TOO_BIG};
        check_arrival({.route = Route{{{.port = 1}, {.port = 4}, {.port = 5}, {.port = 2}}},
                       .in = {.size = size},
                       .out = {{4, {.size = size}}, {5, {.size = size}}},
                       .counted = {{1, too_big}, {2, too_big}}});
    }
}

TEST(copying_stops_with_the_lease) {
    check_arrival({.route = one_branch(),
                   .lease_expired = true,
                   .local = true,
                   .counted = {{0, {LC_DROP_NO_AGENT}}}});
}

} // namespace
} // namespace layercast::test

#include "agent/os/next_hop_choice.hpp"
#include "agent/os/routes.hpp"
#include "tests/agent/netlink_data.hpp"
#include "tests/support/test.hpp"

#include <map>

using namespace layercast;
using namespace layercast::test;

namespace {

constexpr Time opening{100s};

Address far_source(std::uint32_t number = 0) {
    return Address::parse("198.19.0.1").plus(number);
}

Parent hop_number(std::uint32_t number) {
    return {IfIndex{number}, Address::parse("198.18.0.0").plus(number)};
}

} // namespace

TEST(a_multipath_route_gives_its_live_next_hops_of_either_family) {
    Attributes multipath;
    multipath.plain(rtnexthop{16, 0, 0, 1})
        .add(RTA_GATEWAY, std::array<std::uint8_t, 4>{198, 18, 0, 1});
    multipath.plain(rtnexthop{8, RTNH_F_DEAD, 0, 2});
    multipath.plain(rtnexthop{32, 0, 0, 3})
        .add(RTA_VIA, std::pair(sa_family_t{AF_INET6}, Address::parse("fe80::3").bytes));
    multipath.plain(rtnexthop{8, 0, 0, 4});
    const std::vector<Parent> expected{
        hop_number(1), {IfIndex{3}, Address::parse("fe80::3")}, {IfIndex{4}, far_source()}};
    CHECK(next_hops_in(multipath.bytes(), far_source()) == expected);
    CHECK(next_hops_in(multipath.bytes().first(30), far_source()).size() == 1);
}

TEST(sources_spread_over_the_next_hops_and_every_node_chooses_alike) {
    const Address unnumbered = Address::parse("169.254.0.1");
    std::map<Address, int> by_gateway;
    std::map<IfIndex, int> by_link;
    for (std::uint32_t number = 0; number < 300; ++number) {
        NextHopChoice one;
        NextHopChoice other;
        NextHopChoice third;
        one.offer(opening, far_source(number), {hop_number(1), hop_number(2)});
        other.offer(opening, far_source(number),
                    {{IfIndex{9}, hop_number(2).address}, {IfIndex{9}, hop_number(1).address}});
        third.offer(opening, far_source(number),
                    {{IfIndex{1}, unnumbered}, {IfIndex{2}, unnumbered}});
        CHECK(one.parent()->address == other.parent()->address);
        ++by_gateway[one.parent()->address];
        ++by_link[third.parent()->interface];
    }
    CHECK_BETWEEN(by_gateway[hop_number(1).address], 110, 190);
    CHECK_BETWEEN(by_link[IfIndex{1}], 110, 190);
}

TEST(a_choice_stands_while_other_next_hops_come_and_go_and_does_not_go_back) {
    for (std::uint32_t number = 0; number < 20; ++number) {
        NextHopChoice choice;
        const Address source = far_source(number);
        CHECK(choice.offer(opening, source, {hop_number(1), hop_number(2)}, IfIndex{2}));
        CHECK(!choice.offer(opening, source, {hop_number(1), hop_number(2), hop_number(3)}));
        CHECK(choice.parent() == hop_number(2));
        CHECK(choice.offer(opening, source, {hop_number(1)}));
        CHECK(!choice.offer(opening, source, {hop_number(1), hop_number(2)}));
        CHECK(choice.parent() == hop_number(1));
        CHECK(choice.offer(opening, source, {}) && !choice.parent());
    }
}

TEST(a_silent_parent_is_left_for_the_next_with_ever_more_patience) {
    NextHopChoice choice;
    choice.offer(opening, far_source(), {hop_number(1), hop_number(2), hop_number(3)});
    std::vector<Duration> moves;
    std::map<IfIndex, int> tried;
    for (Duration time{}; time < 6s; time += 50ms)
        if (choice.review(opening + time)) {
            moves.push_back(time);
            ++tried[choice.parent()->interface];
        }
    CHECK(moves == std::vector<Duration>{500ms, 1500ms, 3500ms, 5500ms} && tried.size() == 3);

    choice.note_answer(opening + 6s, 1s); // a source that announces seldom
    CHECK(!choice.review(opening + 10900ms) && choice.answers(opening + 10900ms));
    CHECK(choice.review(opening + 11s) && !choice.answers(opening + 11s));

    choice.offer(opening + 11s, far_source(), {hop_number(1)});
    CHECK(!choice.review(opening + 60s));
}

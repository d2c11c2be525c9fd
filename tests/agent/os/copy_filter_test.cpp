#include "agent/os/copy_filter.hpp"

#include "tests/support/test.hpp"

using namespace layercast;

namespace {

constexpr IfIndex best{1};
constexpr IfIndex worse{2};
constexpr IfIndex worst{3};

struct FilterRig {
    /// One rate packet, 50 ms after the last. Returns where the child is served after it.
    std::vector<IfIndex> packet_on(std::initializer_list<IfIndex> interfaces,
                                   bool expects_better = false) {
        now += 50ms;
        ++digest;
        std::vector<IfIndex> served;
        for (const IfIndex interface : interfaces) {
            const CopyFilter::Arrival arrival{
                digest, interface, {ChildId{7}, 0, 50ms, 3s}, expects_better && interface != best};
            const auto verdict = filter.filter(now, arrival, std::less<IfIndex>{});
            if (verdict.is_copy)
                continue;
            filter.note_accepted(arrival);
            ++accepted;
            std::erase(served, verdict.replaces);
            served.push_back(interface);
        }
        return served;
    }

    CopyFilter filter;
    Time now{100s};
    std::size_t digest = 0;
    int accepted = 0;
};

} // namespace

TEST(a_child_is_served_on_the_best_interface_whichever_hears_it_first) {
    for (const auto& order : {std::array{best, worse, worst}, std::array{worst, worse, best},
                              std::array{worse, best, worst}}) {
        FilterRig rig;
        CHECK(rig.packet_on({order[0], order[1], order[2]}) == std::vector{best});
        rig.accepted = 0;
        for (int packet = 0; packet < 1000; ++packet)
            CHECK(rig.packet_on({order[0], order[1], order[2]}) == std::vector{best});
        CHECK(rig.accepted == 1000);
    }
}

TEST(the_other_interface_takes_over_when_the_best_has_missed_four_packets) {
    FilterRig rig;
    rig.packet_on({best, worse});
    for (int packet = 0; packet < 3; ++packet)
        CHECK(rig.packet_on({worse}).empty());
    CHECK(rig.packet_on({worse}) == std::vector{worse});
    CHECK(rig.packet_on({worse, best}) == std::vector{best});
}

TEST(a_child_that_sends_different_packets_on_two_links_is_served_on_both) {
    FilterRig rig;
    for (int packet = 0; packet < 10; ++packet)
        CHECK(rig.packet_on({best}) == std::vector{best} &&
              rig.packet_on({worse}) == std::vector{worse});
}

TEST(a_packet_that_may_have_a_better_copy_is_held_back_only_for_a_while) {
    FilterRig stacked;
    CHECK(stacked.packet_on({worse, best}, true) == std::vector{best} && stacked.accepted == 1);
    FilterRig alone;
    for (int packet = 0; packet < 20; ++packet)
        CHECK(alone.packet_on({worse}, true).empty() == (packet < 4));
}

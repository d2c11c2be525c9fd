// Memberships of sessions' groups, judged by the kernel's own list of them.
#include "agent/router/session_memberships.hpp"
#include "tests/support/root.hpp"
#include "tests/support/test.hpp"
#include "tools/experiment/lab/network_namespace.hpp"

#include <fstream>

#include <net/if.h>
#include <sys/resource.h>

namespace layercast::test {
namespace {

/// Calls `check` in a namespace of its own, with two interfaces.
template <typename Check>
void on_a_node(Check check) {
    require_root();
    const NetworkNamespace node;
    // The kernel's list passes over an interface whose newest group has no sources, as that of a
    // link-local address has, which may come at any moment.
    node.set("ipv6/conf/default/addr_gen_mode", "1");
    node.ip("link add one up type veth peer name two\nlink set two up");
    node.within(
        [&] { check(node, IfIndex{if_nametoindex("one")}, IfIndex{if_nametoindex("two")}); });
}

SessionId session_numbered(bool ipv6, unsigned source, unsigned block) {
    const auto first = SessionId::parse(ipv6 ? "fd00::1@ff3e::8000:0" : "198.18.0.1@232.1.0.0");
    return {first.source.plus(source), first.group.plus(block * LC_MAX_LAYERS)};
}

void settle(SessionMemberships& memberships) {
    while (memberships.has_work())
        memberships.step();
}

/// The pairs of a source and a group that the kernel lets in on an interface.
std::size_t pairs_on(const std::string& interface, bool ipv6) {
    std::ifstream text(std::string("/proc/thread-self/net/mcfilter") + (ipv6 ? "6" : ""));
    std::size_t pairs = 0;
    for (std::string index, name, group, source, users, rest;
         text >> index >> name >> group >> source >> users && std::getline(text, rest);)
        pairs += name == interface && users != "0" ? 1 : 0;
    return pairs;
}

TEST(ten_thousand_sessions_fit_in_the_kernels_default_limits) {
    for (const bool ipv6 : {false, true})
        on_a_node([&](const NetworkNamespace&, IfIndex one, IfIndex) {
            SessionMemberships memberships;
            for (unsigned block = 0; block < 10000; ++block)
                memberships.want(session_numbered(ipv6, 0, block), one, 1);
            settle(memberships);
            CHECK(memberships.report() == SessionMemberships::Report{.groups = 10000});
            CHECK(pairs_on("one", ipv6) == 10000);
        });
}

TEST(any_number_of_sources_share_a_group_and_each_leaves_alone) {
    for (const bool ipv6 : {false, true})
        on_a_node([&](const NetworkNamespace&, IfIndex one, IfIndex) {
            SessionMemberships memberships;
            for (unsigned source = 0; source < 150; ++source)
                memberships.want(session_numbered(ipv6, source, 0), one, 3);
            settle(memberships);
            CHECK(pairs_on("one", ipv6) == 450);
            for (unsigned source = 0; source < 150; ++source)
                memberships.want(session_numbered(ipv6, source, 0), one, source % 2);
            settle(memberships);
            CHECK(pairs_on("one", ipv6) == 75);
        });
}

TEST(groups_follow_the_parent_even_from_an_interface_that_has_gone) {
    for (const bool ipv6 : {false, true})
        on_a_node([&](const NetworkNamespace& node, IfIndex one, IfIndex two) {
            SessionMemberships memberships;
            const SessionId id = session_numbered(ipv6, 0, 0);
            memberships.want(id, one, 32);
            settle(memberships);
            memberships.want(id, two, 2);
            settle(memberships);
            CHECK(pairs_on("one", ipv6) == 0 && pairs_on("two", ipv6) == 2);
            node.ip("link del one\nlink add three up type veth peer name four");
            memberships.want(id, IfIndex{if_nametoindex("three")}, 4);
            settle(memberships);
            CHECK(memberships.report() == SessionMemberships::Report{.groups = 4});
            CHECK(pairs_on("three", ipv6) == 4);
        });
}

TEST(joins_do_not_wait_for_leaves_in_their_turn_nor_leaves_for_joins) {
    on_a_node([](const NetworkNamespace&, IfIndex one, IfIndex two) {
        SessionMemberships memberships;
        memberships.want(session_numbered(false, 0, 0), one, 20);
        settle(memberships);
        memberships.want(session_numbered(false, 0, 0), one, 0);
        memberships.want(session_numbered(false, 0, 1), two, 20);
        for (const std::size_t left : {20, 15}) {
            memberships.change_turn();
            for (int step = 0; step < 5; ++step)
                memberships.step();
            CHECK(pairs_on("one", false) == left && pairs_on("two", false) == 5);
        }
    });
}

TEST(what_a_successor_does_not_name_again_is_left) {
    on_a_node([](const NetworkNamespace&, IfIndex one, IfIndex) {
        SessionMemberships memberships;
        for (const unsigned block : {0, 1})
            memberships.want(session_numbered(false, 0, block), one, 2);
        settle(memberships);
        memberships.doubt_all();
        memberships.want(session_numbered(false, 0, 0), one, 2);
        CHECK(!memberships.has_work());
        memberships.drop_doubted();
        settle(memberships);
        CHECK(pairs_on("one", false) == 2);
    });
}

TEST(short_of_files_base_layers_come_first_and_a_raised_sysctl_lets_the_rest_in) {
    on_a_node([](const NetworkNamespace& node, IfIndex one, IfIndex) {
        SessionMemberships memberships;
        for (unsigned block = 0; block < 20; ++block)
            memberships.want(session_numbered(false, 0, block), one, 3);
        const auto settle_with_one_more_file = [&] {
            rlimit files{};
            getrlimit(RLIMIT_NOFILE, &files);
            const rlimit few{static_cast<rlim_t>(Descriptor(dup(0)).get()) + 1, files.rlim_max};
            setrlimit(RLIMIT_NOFILE, &few);
            settle(memberships);
            setrlimit(RLIMIT_NOFILE, &files);
        };
        settle_with_one_more_file();
        const auto report = memberships.report();
        CHECK(report.groups == 20 && report.refused == 20 && report.interface == one);
        CHECK_CONTAINS(cure_for_join(report.error, false), "net.ipv4.igmp_max_memberships");
        node.set("ipv4/igmp_max_memberships", "60");
        memberships.retry_refused();
        settle_with_one_more_file();
        CHECK(memberships.report() == SessionMemberships::Report{.groups = 60});
    });
}

} // namespace
} // namespace layercast::test

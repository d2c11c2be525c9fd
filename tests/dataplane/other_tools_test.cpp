// The eBPF programs among other tools' programs and filters.
#include "dataplane/ebpf/tcx.hpp"
#include "tests/dataplane/loader_support.hpp"

#include <linux/pkt_cls.h>

namespace layercast::test {
namespace {

constexpr const char* filter_that_ends_the_chain =
    "qdisc add dev port0 clsact\n"
    "filter add dev port0 ingress prio 1 protocol all u32 match u32 0 0 classid 1:1";

TEST(we_run_ahead_of_programs_that_end_the_chain) {
    on_both_hooks([] {
        TapNode node(2);
        add_other_tool(node, 0, Side::ingress, TC_ACT_OK);
        add_other_tool(node, 1, Side::egress, TC_ACT_OK);
        node.start();
        route_to(node, 1);
        check_one_marked_copy(node, 1);
        for (const unsigned port : {0, 1}) {
            const auto attachment = inspect(node, port);
            CHECK(attachment.hook == (tcx::is_available() ? "tcx" : "tc"));
            CHECK(attachment.repairs.empty() && attachment.warnings.empty());
        }
    });
}

TEST(programs_behind_ours_still_run_and_outlast_it) {
    on_both_hooks([] {
        TapNode node(2);
        add_other_tool(node, 1, Side::egress, TC_ACT_SHOT);
        node.start();
        route_to(node, 1);
        check_emitted(node.receive(0, frames::build({})), {});
        CHECK(node.dataplane().read_meter(node.ports()[1].index).our_packets == 1);
        node.stop();
        check_emitted(node.send(1, frames::build({})), {});
    });
}

TEST(filters_see_what_we_pass_on_and_are_left_as_they_were) {
    on_both_hooks([] {
        TapNode node(4);
        const std::string mirror =
            " prio 9 protocol all u32 match u32 0 0 action mirred egress mirror dev ";
        node.space().tc("qdisc add dev port0 clsact\nqdisc add dev port1 clsact\n"
                        "filter add dev port0 ingress" +
                        mirror + "port2 continue\nfilter add dev port1 egress" + mirror +
                        "port3 continue");
        const std::string show = "filter show dev port0 ingress\nfilter show dev port1 egress";
        const std::string before = tc_output(node, show);

        leave_running(node, 1min);
        node.start();
        set_tables(node, {}, Route{{{.port = 1}}, true});
        const Frame in = frames::build({});
        check_emitted(node.receive(0, in),
                      {{{1, {copy_on(1, {})}}, {2, {in}}, {3, {copy_on(1, {})}}}});
        node.stop();
        CHECK(tc_output(node, show) == before);
    });
}

TEST(with_tcx_no_filter_or_ingress_qdisc_is_in_our_way) {
    require_tcx();
    TapNode node(2);
    node.space().tc(std::string(filter_that_ends_the_chain) + "\nqdisc add dev port1 ingress");
    node.start();
    route_to(node, 1);
    check_one_marked_copy(node, 1);
}

TEST(without_tcx_a_filter_that_we_cannot_pass_is_named_until_it_goes) {
    require_root();
    const PretendLinux old("6.1");
    TapNode node(2);
    node.space().tc(filter_that_ends_the_chain);
    node.start();
    route_to(node, 1);
    const auto warnings = inspect(node, 0).warnings;
    CHECK(warnings.size() == 1);
    CHECK_CONTAINS(warnings[0].cause, "ingress program runs after the u32 filter of priority 1,");
    CHECK_CONTAINS(warnings[0].cure, "a priority above 1");

    node.space().tc("filter del dev port0 ingress prio 1");
    CHECK(inspect(node, 0).warnings.empty());
    check_one_marked_copy(node, 1);
}

TEST(without_tcx_an_ingress_qdisc_is_refused_and_left_alone) {
    require_root();
    const PretendLinux old("6.1");
    TapNode node(1);
    node.space().tc("qdisc add dev port0 ingress");
    CHECK_THROWS(std::runtime_error, "port0: its ingress qdisc has no egress hook", node.start());
    CHECK_CONTAINS(tc_output(node, "qdisc show dev port0"), "qdisc ingress");
}

TEST(our_qdisc_stays_if_another_tool_has_come_to_use_it) {
    require_root();
    const PretendLinux old("6.1");
    TapNode node(1);
    node.start();
    node.catch_local_frames();
    node.stop();
    CHECK(ours_on(node, 0).empty());
    check_emitted(node.receive(0, frames::build({})), {.local = {frames::build({})}});
}

TEST(an_inspection_puts_back_what_somebody_removed_and_says_so) {
    on_both_hooks([] {
        TapNode node(2);
        node.start();
        route_to(node, 1);
        node.space().within([&] {
            for (const Port& port : node.ports())
                Hooks().clear(port.index, {.made_qdisc = true});
        });
        node.space().ip("link set port1 allmulticast off");
        check_emitted(node.receive(0, frames::build({})), {});

        CHECK_CONTAINS(inspect(node, 0).repairs.at(1), "our ingress program was removed");
        CHECK_CONTAINS(inspect(node, 1).repairs.at(0), "all-multicast mode was turned off");
        check_one_marked_copy(node, 1);
        CHECK(inspect(node, 0).repairs.empty());
    });
}

TEST(once_overtaken_we_move_to_the_front_and_no_packet_suffers) {
    on_both_hooks([] {
        TapNode node(2);
        node.start();
        route_to(node, 1, true);
        add_other_tool(node, 0, Side::ingress, TC_ACT_UNSPEC);
        add_other_tool(node, 1, Side::egress, TC_ACT_UNSPEC);
        const unsigned sent = check_no_packet_suffers(node, [&] {
            CHECK_CONTAINS(inspect(node, 0).repairs.at(0), "ingress program was overtaken by the");
            CHECK_CONTAINS(inspect(node, 1).repairs.at(0), "(other");
        });
        CHECK(node.dataplane().read_meter(node.ports()[1].index).our_packets == sent);
        CHECK(ours_on(node, 0).size() == 1 && ours_on(node, 1, Side::egress).size() == 1);
    });
}

TEST(we_do_not_change_places_for_ever_with_a_tool_that_insists) {
    on_both_hooks([] {
        TapNode node(2);
        node.start();
        route_to(node, 1);
        for (int round = 0; round < 4; ++round) {
            add_other_tool(node, 0, Side::ingress, TC_ACT_OK);
            check_emitted(node.receive(0, frames::build({})), {});
            CHECK(inspect(node, 0).repairs.size() == 1);
            check_one_marked_copy(node, 1);
        }
        add_other_tool(node, 0, Side::ingress, TC_ACT_OK);
        const auto attachment = inspect(node, 0);
        CHECK(attachment.repairs.empty());
        CHECK_CONTAINS(attachment.warnings.at(0).cure, "keeps taking the first place");
    });
}

} // namespace
} // namespace layercast::test

// Putting the eBPF programs on interfaces, taking them over, and taking them off.
#include "dataplane/ebpf/ebpf_dataplane.hpp"
#include "dataplane/ebpf/tc_hooks.hpp"
#include "tests/dataplane/packet_table.hpp"
#include "tests/dataplane/tap_node.hpp"
#include "tests/support/root.hpp"
#include "tools/common/frames/tables.hpp"

#include <bpf/bpf.h>

#include <sys/wait.h>

namespace layercast::test {
namespace {

std::string tc_output(const TapNode& node, const std::string& commands) {
    return output_of(node.space().launch({"tc", "-batch", "-"}), commands + '\n');
}

std::optional<std::uint32_t> junction_on(const TapNode& node, unsigned port) {
    return node.space().within(
        [&] { return TcHooks().program_on(node.ports()[port].index, TcHooks::Side::ingress); });
}

void route_to(TapNode& node, unsigned port) {
    set_tables(node, {}, Route{{{.port = port}}}, {{port, {.congested = true}}});
}

void check_one_marked_copy(TapNode& node, unsigned port) {
    node.dataplane().renew_lease(std::chrono::steady_clock::now() + 1min);
    check_emitted(node.receive(0, frames::build({})), {{{port, {copy_on(port, {.penalty = 1})}}}});
}

/// An agent in a process of its own routes a session to port 1, and ends without tidying up.
void leave_running(TapNode& node, Duration lease) {
    const pid_t child = checked(fork(), "fork");
    if (child == 0) {
        try {
            node.start();
            set_tables(node, {}, Route{{{.port = 1}}});
            node.dataplane().renew_lease(std::chrono::steady_clock::now() + lease);
        } catch (const std::exception&) {
            _exit(1);
        }
        _exit(0);
    }
    int status = -1;
    waitpid(child, &status, 0);
    CHECK(status == 0);
}

TEST(a_successor_takes_over_the_routes_and_meters_and_doubles_nothing) {
    require_root();
    TapNode node(2);
    leave_running(node, 1min);
    const Emitted one_copy{{{1, {copy_on(1, {})}}}};
    check_emitted(node.receive(0, frames::build({})), one_copy);
    const auto earlier_program = junction_on(node, 0);

    node.start();
    CHECK(junction_on(node, 0) != earlier_program);
    check_emitted(node.receive(0, frames::build({})), one_copy);
    CHECK(node.dataplane().read_meter(node.ports()[1].index).our_packets == 2);
    const auto inherited = node.dataplane().inherited_routes();
    const lc_session_key key = frames::key_of({});
    CHECK(inherited.size() == 1 && std::memcmp(&inherited[0].key, &key, sizeof key) == 0);
    CHECK(inherited[0].route.branches[0].interface == raw(node.ports()[1].index));

    node.space().within([&] { node.stop(); });
    CHECK(tc_output(node, "qdisc show").find("clsact") == std::string::npos);
}

TEST(a_route_of_many_branches_is_taken_over_whole) {
    require_root();
    TapNode node(8);
    node.start();
    set_tables(node, {}, Route{{{1}, {2}, {3}, {4}, {5}, {6}, {7}}});
    node.space().within([&] {
        std::vector<IfIndex> all;
        for (const Port& port : node.ports())
            all.push_back(port.index);
        const lc_route route = make_ebpf_dataplane(all)->inherited_routes().at(0).route;
        CHECK(route.branch_count == 7 && route.branches[6].interface == raw(all[7]));
    });
}

TEST(routes_whose_lease_has_run_out_are_not_taken_over) {
    require_root();
    TapNode node(2);
    leave_running(node, -1s);
    node.start();
    CHECK(node.dataplane().inherited_routes().empty());
}

TEST(a_successor_clears_the_interfaces_that_it_does_not_serve) {
    require_root();
    TapNode node(2);
    leave_running(node, 1min);
    node.space().within([&] {
        const auto successor = make_ebpf_dataplane({node.ports()[0].index});
        CHECK(junction_on(node, 0) && !junction_on(node, 1));
    });
}

TEST(a_clean_stop_leaves_no_filter_qdisc_or_program) {
    require_root();
    TapNode node(2);
    const std::string before = tc_output(node, "qdisc show");
    node.start();
    const std::uint32_t program = junction_on(node, 0).value();
    node.space().within([&] { node.stop(); });
    CHECK(tc_output(node, "qdisc show") == before);
    CHECK(eventually([&] { return !Descriptor(bpf_prog_get_fd_by_id(program)); }));
}

TEST(other_tools_filters_run_before_and_after_ours_and_outlast_it) {
    require_root();
    TapNode node(4);
    const std::string mirror = " protocol all u32 match u32 0 0 action mirred egress mirror dev ";
    node.space().tc("qdisc add dev port0 clsact\nqdisc add dev port1 clsact\n"
                    "filter add dev port0 ingress prio 1" +
                    mirror +
                    "port2 continue\n"
                    "filter add dev port1 egress prio 9" +
                    mirror + "port3 continue");
    const std::string show = "filter show dev port0 ingress\nfilter show dev port1 egress";
    const std::string before = tc_output(node, show);

    leave_running(node, 1min);
    node.start();
    const Frame in = frames::build({});
    check_emitted(node.receive(0, in), {{{1, {copy_on(1, {})}}, {2, {in}}, {3, {copy_on(1, {})}}}});
    node.space().within([&] { node.stop(); });
    CHECK(tc_output(node, show) == before);
}

TEST(our_qdisc_stays_if_another_tool_has_come_to_use_it) {
    require_root();
    TapNode node(1);
    node.start();
    node.catch_local_frames();
    node.space().within([&] { node.stop(); });
    CHECK(!junction_on(node, 0));
    check_emitted(node.receive(0, frames::build({})), {.local = {frames::build({})}});
}

TEST(attaching_again_puts_back_what_somebody_removed) {
    require_root();
    TapNode node(2);
    node.start();
    route_to(node, 1);
    node.space().tc("qdisc del dev port0 clsact\nfilter del dev port1 egress");
    for (int time = 0; time < 2; ++time)
        for (const Port& port : node.ports())
            node.space().within([&] { node.dataplane().attach(port); });
    check_one_marked_copy(node, 1);
}

TEST(an_ingress_qdisc_is_refused_and_left_alone) {
    require_root();
    TapNode node(1);
    node.space().tc("qdisc add dev port0 ingress");
    CHECK_THROWS(std::runtime_error, "port0: its ingress qdisc has no egress hook", node.start());
    CHECK_CONTAINS(tc_output(node, "qdisc show dev port0"), "qdisc ingress");
}

TEST(a_65th_interface_is_refused_until_another_makes_room) {
    require_root();
    TapNode node(LC_MAX_INTERFACES);
    node.start();
    route_to(node, 7);
    check_one_marked_copy(node, 7);
    const Port late = node.add_port(IfIndex{1000});
    node.space().within([&] {
        CHECK_THROWS(std::runtime_error, "port64: an agent serves at most 64 interfaces",
                     node.dataplane().attach(late));
        node.dataplane().detach(node.ports()[7].index);
        node.dataplane().attach(late);
    });
    node.dataplane().set_signal(late.index, {.congested = true});
    node.dataplane().renew_lease(std::chrono::steady_clock::now() + 1min);
    check_emitted(node.send(64, frames::build({})), {{{64, {frames::build({.penalty = 1})}}}});
    CHECK(node.dataplane().read_meter(late.index).our_packets == 1);
}

TEST(a_branch_that_has_vanished_is_counted_and_spares_the_others) {
    require_root();
    TapNode node(3);
    node.start();
    set_tables(node, {}, Route{{{.port = 1}, {.port = 2}}});
    node.space().ip("link del port1");
    check_emitted(node.receive(0, frames::build({})), {{{2, {copy_on(2, {})}}}});
    const IfIndex gone = node.ports()[1].index;
    CHECK(node.dataplane().read_meter(gone).drops[LC_DROP_TRANSMIT_FAILED] == 1);
    node.space().within([&] { node.dataplane().detach(gone); });
}

} // namespace
} // namespace layercast::test

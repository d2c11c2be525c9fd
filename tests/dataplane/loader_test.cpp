// Putting the eBPF programs on interfaces, taking them over, and taking them off.
#include "dataplane/ebpf/ebpf_dataplane.hpp"
#include "tests/dataplane/loader_support.hpp"
#include "tools/common/frames/tables.hpp"

#include <bpf/bpf.h>

namespace layercast::test {
namespace {

/// The earlier agent's kernel, or the way in which it attached, was that of `version`.
void check_takeover_from(const std::string& version) {
    TapNode node(2);
    {
        const PretendLinux earlier(version);
        leave_running(node, 1min, true);
    }
    const std::uint32_t earlier_program = ours_on(node, 0).at(0).program;

    const unsigned sent = check_no_packet_suffers(node, [&] { node.start(); });
    CHECK(ours_on(node, 0).size() == 1 && ours_on(node, 1, Side::egress).size() == 1);
    CHECK(ours_on(node, 0)[0].program != earlier_program);
    CHECK(node.dataplane().read_meter(node.ports()[1].index).our_packets == sent);
    const auto inherited = node.dataplane().inherited_routes();
    const lc_session_key key = frames::key_of({});
    CHECK(inherited.size() == 1 && std::memcmp(&inherited[0].key, &key, sizeof key) == 0);
    CHECK(inherited[0].route.branches[0].interface == raw(node.ports()[1].index));
    CHECK(eventually([&] { return !Descriptor(bpf_prog_get_fd_by_id(earlier_program)); }));

    node.stop();
    CHECK(tc_output(node, "qdisc show").find("clsact") == std::string::npos);
}

TEST(a_successor_takes_over_the_routes_and_meters_and_no_packet_suffers) {
    require_root();
    check_takeover_from("6.6");
    check_takeover_from("5.15");
    const PretendLinux old("5.15");
    check_takeover_from("5.15");
}

TEST(an_agent_that_knows_no_tcx_works_behind_the_idle_programs_of_one_that_did) {
    require_tcx();
    TapNode node(2);
    leave_running(node, -1s);
    {
        const PretendLinux unaware("6.1");
        leave_running(node, 1min);
    }
    CHECK(ours_on(node, 0).size() == 2);
    CHECK(node.receive(0, frames::build({})).sent.at(1).size() == 1);

    node.start();
    CHECK(ours_on(node, 0).size() == 1 && node.dataplane().inherited_routes().size() == 1);
}

TEST(a_program_that_has_lost_its_agent_sheds_nothing) {
    require_root();
    TapNode node(2);
    node.start();
    const Frame upper_layer = frames::build({.layer = 3, .size = 1024});
    set_tables(node, {}, std::nullopt,
               {{1, {.shed_after_ns = 1'000'000'000, .ns_per_kib = 1'000'000'000}}});
    CHECK(eventually([&] { return node.send(1, upper_layer).sent.empty(); }));
    node.dataplane().renew_lease(std::chrono::steady_clock::now() - 1s);
    CHECK(!node.send(1, upper_layer).sent.empty());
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
    on_both_hooks([] {
        TapNode node(2);
        leave_running(node, 1min);
        node.space().within([&] {
            const auto successor = make_ebpf_dataplane({node.ports()[0].index});
            CHECK(!ours_on(node, 0).empty() && ours_on(node, 1).empty());
        });
        CHECK(ours_on(node, 0).empty());
    });
}

TEST(a_clean_stop_leaves_no_filter_qdisc_or_program) {
    on_both_hooks([] {
        TapNode node(2);
        const std::string before = tc_output(node, "qdisc show");
        node.start();
        const std::uint32_t program = ours_on(node, 0).at(0).program;
        node.stop();
        CHECK(tc_output(node, "qdisc show") == before);
        CHECK(ours_on(node, 1, Side::egress).empty());
        CHECK(eventually([&] { return !Descriptor(bpf_prog_get_fd_by_id(program)); }));
    });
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

// layercastd as its operator meets it.
#include "agent/input/text_file.hpp"
#include "agent/os/unix_socket.hpp"
#include "tests/network/lone_agent.hpp"
#include "tools/node/monitor/agent_client.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <csignal>

#include <sys/resource.h>
#include <sys/syscall.h>

using namespace layercast;
using namespace layercast::test;

namespace {

constexpr const char* both_links = "interface = ['eth0', 'eth1']\n";

Finished run_agent_on(const NetworkNamespace& node, const std::string& config, bool check = false) {
    const MemoryFile file(config);
    Launch launch = node.launch({built_programs().layercastd, "--config", file.path()});
    if (check)
        launch.arguments.emplace_back("--check");
    return run_to_end(launch);
}

} // namespace

TEST(a_capacity_that_is_left_out_follows_the_shaper_or_else_the_speed) {
    LoneAgent lone;
    lone.router().tc("qdisc del dev eth1 root\nqdisc del dev eth2 root\n"
                     "qdisc add dev eth2 root handle 1: htb default 1\n"
                     "class add dev eth2 parent 1: classid 1:1 htb rate 7Mbit");
    lone.start("interface = ['eth0', 'eth1', 'eth2', 'late']");
    CHECK(lone.status("/links/0/capacity_bps") == 50e6 &&
          lone.status("/links/1/capacity_bps") == 10e9);
    CHECK(lone.status("/links/2/capacity_bps") == 7e6);
    CHECK_CONTAINS(lone.agent->ask("links"), "late: no such interface");

    lone.router().tc("qdisc add dev eth1 root tbf rate 40Gbit burst 1m limit 1m");
    await("the new shaper", [&] { return lone.status("/links/1/capacity_bps") == 40e9; });
    lone.router().ip("link add name late index 20000 up type veth peer name its-peer");
    await("the late interface",
          [&] { return lone.agent->ask("links").find("no such") == std::string::npos; });
    CHECK(lone.status("/links/3/capacity_bps") == 10e9);
}

TEST(an_interface_that_cannot_be_served_is_bad_input_with_or_without_check) {
    LoneAgent lone;
    for (const bool check : {false, true}) {
        const Finished finished = run_agent_on(lone.router(), "interface = ['lo']", check);
        CHECK(finished.status == 2);
        CHECK_CONTAINS(finished.errors, "lo: the loopback cannot be served");
    }
    CHECK(run_agent_on(lone.router(), both_links, true).status == 0);
}

TEST(a_second_agent_is_refused_and_a_clean_stop_removes_all_that_was_attached) {
    LoneAgent lone;
    const auto attached = [&] {
        return output_of(lone.router().launch({"tc", "qdisc", "show"})) +
               output_of(lone.router().launch({"ip", "link", "show", "eth0"}));
    };
    const std::string before = attached();
    lone.start(both_links);
    lone.start_stream();
    const Finished second =
        run_agent_on(lone.router(), "control_socket='@two'\ninterface=['eth2','eth1']");
    CHECK(second.status == 1);
    CHECK_CONTAINS(second.errors, "eth1: another layercastd");
    lone.check_stream();
    CHECK_CONTAINS(attached(), "ALLMULTI"); // or a real NIC would filter the groups out
    lone.agent->stop();
    CHECK(attached() == before);
}

TEST(a_reload_leaves_sessions_running_and_a_bad_one_changes_nothing) {
    LoneAgent lone;
    lone.start(both_links);
    lone.start_stream();
    lone.agent->rewrite_config("interface = [{name = 'eth0', capacity = '9Mbit'}, 'eth1', 'eth2']");
    lone.agent->process().signal(SIGHUP);
    await("the new capacity", [&] { return lone.status("/links/0/capacity_bps") == 9e6; });

    lone.agent->rewrite_config("interface = [{name = 'eth0', capacity = '9'}]");
    const Finished reload =
        run_to_end(lone.router().launch({built_programs().layercast, "reload"}));
    CHECK(reload.status == 1);
    CHECK_CONTAINS(reload.errors, ":1: capacity");
    CHECK(lone.status("/links/0/capacity_bps") == 9e6 &&
          lone.status("/links/2/capacity_bps") == 50e6);
    lone.check_stream();
}

TEST(the_agent_keeps_two_capabilities_and_only_root_s_group_can_reload_it) {
    LoneAgent lone;
    lone.start(both_links);
    const auto about = read_bytes(fmt::format("/proc/{}/status", lone.agent->process().pid()));
    for (const char* set : {"CapPrm", "CapEff", "CapBnd"}) // CAP_BPF and CAP_NET_ADMIN
        CHECK_CONTAINS(about, fmt::format("{}:\t0000008000001000", set));

    const auto ask_as = [&](uid_t user, gid_t group, const char* request) {
        Descriptor connection;
        // The system calls, unlike their wrappers, change only the thread that makes them.
        lone.router().within([&] {
            std::jthread([&] {
                syscall(SYS_setgroups, 0, nullptr);
                syscall(SYS_setresgid, group, group, group);
                syscall(SYS_setresuid, user, user, user);
                connection = connect_to("@layercast");
            }).join();
        });
        return ask_agent(connection, request);
    };
    CHECK_CONTAINS(ask_as(65534, 65534, "reload"), "only root");
    CHECK_CONTAINS(ask_as(65534, 65534, "status"), "\"links\"");
    CHECK(ask_as(65534, 0, "reload") == "{}\n");
}

TEST(clients_that_never_speak_do_not_lock_others_out) {
    LoneAgent lone;
    lone.start(both_links);
    std::vector<Descriptor> idle(50);
    for (auto& client : idle)
        client = lone.router().within([] { return connect_to("@layercast"); });
    CHECK_CONTAINS(lone.agent->ask("nonsense"), "no such request");
}

TEST(the_counters_are_a_small_part_of_the_status_and_all_that_the_lab_reads) {
    LoneAgent lone;
    lone.start(both_links);
    const std::string text = lone.agent->await_counters(lone.agent->ask_for_counters());
    const std::string links = lone.agent->ask("links");
    CHECK(3 * text.size() < links.size());
    const auto whole = nlohmann::json::parse(links).flatten();
    const auto counters = nlohmann::json::parse(text).flatten();
    for (const auto& [pointer, value] : counters.items())
        CHECK(whole.contains(pointer));
    const auto reading = AgentReading::parse(text);
    CHECK(reading.links.size() == 2);
    for (const auto& [name, link] : AgentReading::parse(links).links)
        CHECK(reading.links.at(name).capacity == link.capacity);
}

TEST(a_bridge_and_its_port_can_both_be_served) {
    LoneAgent lone;
    lone.router().ip(fmt::format("link add br0 up type bridge mcast_snooping 0\n"
                                 "address flush dev eth0\nlink set eth0 master br0\n"
                                 "address add {}/26 dev br0\nroute replace {} dev br0",
                                 lone.router_address("eth0").text(), lone.session().source.text()));
    lone.start("interface = [{name = 'br0', capacity = '50Mbit'}, 'eth0', 'eth1']");
    lone.start_stream();
    lone.check_stream();
}

TEST(a_routing_rule_moves_a_session_as_a_route_does) {
    LoneAgent lone;
    lone.router().set("ipv6/conf/all/disable_ipv6", "1");
    lone.router().ip("route add default dev eth2 table 100");
    lone.start("interface = ['eth0', 'eth1', 'eth2']");
    lone.start_stream();
    lone.router().ip(fmt::format("rule add to {} lookup 100", lone.session().source.text()));
    await("a request on eth2", [&] { return lone.status("/links/2/other_bytes") > 500; });
}

TEST(more_interfaces_than_descriptors_do_not_disturb_the_agent) {
    LoneAgent lone;
    lone.start(both_links);
    const rlimit few{64, 64};
    CHECK(prlimit(lone.agent->process().pid(), RLIMIT_NOFILE, &few, nullptr) == 0);
    std::string commands;
    for (int pair = 0; pair < 50; ++pair)
        commands += fmt::format("link add a{0} up type veth peer b{0}\nlink set b{0} up\n", pair);
    lone.router().ip(commands);
    await("the rate group on the last of them", [&] {
        return output_of(lone.router().launch({"ip", "maddress", "show", "b49"}))
                   .find("224.0.0.254") != std::string::npos;
    });
    lone.start_stream();
}

TEST(one_agent_forwards_on_64_interfaces) {
    std::string text = "duration='2s'\n" + link_table("s", "a", "50Mbit") +
                       table("session", "name='g',source='s',layers=['200kbit']");
    for (int leaf = 0; leaf < 63; ++leaf)
        text += link_table("a", fmt::format("h{}", leaf), "10Mbit") +
                table("receiver",
                      fmt::format("name='r{0}',node='h{0}',session='g',min='200kbit'", leaf));
    LabRun trial(text);
    for (const auto& receiver : trial.lab().scenario().receivers)
        trial.check_steady(receiver.name, 1s, 2s, 1);
}

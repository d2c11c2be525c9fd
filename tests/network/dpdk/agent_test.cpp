// One agent, with its port on one end of a veth pair.
#include "agent/os/clock.hpp"
#include "agent/os/udp_socket.hpp"
#include "tests/network/lab_run.hpp"

#include <fmt/core.h>

#include <csignal>
#include <thread>

#include <net/if.h>

namespace layercast::test {
namespace {

std::string dpdk_config(std::string_view device, std::string_view keys = "hugepages = false") {
    return fmt::format("dataplane = 'dpdk'\n"
                       "interface = [{{ name = 'tap0', device = '{}', capacity = '10Mbit' }}]\n"
                       "[dpdk]\neal = ['--no-pci']\nbuffers = 256\n{}\n",
                       device, keys);
}

NetworkNamespace node_with_veth() {
    require_root();
    NetworkNamespace node;
    node.ip(
        "link add wire numrxqueues 2 type veth peer name far\nlink set wire up\nlink set far up");
    return node;
}

void check_refusal(const std::string& config, int status, std::string_view advice) {
    const NetworkNamespace node = node_with_veth();
    const MemoryFile file(config);
    const Finished agent =
        run_to_end(node.launch({"timeout", "60", built_programs().layercastd, "-c", file.path()}));
    CHECK_CONTAINS(agent.errors, advice);
    CHECK(agent.status == status);
}

std::string shell_output(const std::string& command) {
    return output_of({{"sh", "-c", command}});
}

bool comes_to_show(const NetworkNamespace& node, std::string_view part) {
    for (const Time deadline = monotonic_now() + 10s; monotonic_now() < deadline;) {
        const Finished shown = run_to_end(node.launch({"ip", "link", "show", "tap0"}));
        if (shown.output.find(part) != std::string::npos)
            return true;
        std::this_thread::sleep_for(20ms);
    }
    return false;
}

TEST(a_wrong_dpdk_configuration_is_refused_with_its_cause) {
    check_refusal("dataplane = 'dpdk'\ninterface = ['tap0']", 2, "tap0 has no device");
    check_refusal("interface = [{ name = 'wire', device = 'far' }]", 2, "only for dataplane");
    check_refusal("dataplane = 'dpdk'\ninterface = [{ name = 'a', device = 'net_null0' }, "
                  "{ name = 'b', device = 'net_null0,size=64' }]",
                  2, "already");
    check_refusal(dpdk_config("wire", "workers = 2\ncores = [0]"), 2, "one for each worker");
}

TEST(what_dpdk_lacks_is_named_with_the_remedy) {
    check_refusal(dpdk_config("absent"), 1, "no such interface");
    check_refusal(dpdk_config("net_absent0"), 1, "install its driver");
    check_refusal(dpdk_config("0000:fe:1f.7"), 1, "bind it to vfio-pci");
    check_refusal(dpdk_config("net_af_packet0,iface=wire", "hugepages = false\nworkers = 2"), 1,
                  "1 of the 2 queues");
    check_refusal(dpdk_config("wire", "hugepages = false\nmtu = 9000"), 1, "an MTU of 1500");
    check_refusal(dpdk_config("net_af_xdp0,iface=wire"), 1, "give queue_count=2");
    if (shell_output("cat /sys/kernel/mm/hugepages/*/nr_hugepages | sort -u") == "0\n")
        check_refusal(dpdk_config("wire", ""), 1, "vm.nr_hugepages");
}

TEST(the_agent_links_no_dpdk) {
    CHECK(output_of({{"ldd", built_programs().layercastd}}).find("librte") == std::string::npos);
}

TEST(an_idle_agent_sleeps_with_one_capability_and_leaves_nothing) {
    const NetworkNamespace node = node_with_veth();
    LabAgent agent("agent", node, built_programs().layercastd,
                   dpdk_config("wire", "hugepages = false\nworkers = 2"));
    agent.wait_until_ready();
    const pid_t pid = agent.process().pid();
    CHECK(shell_output(fmt::format("grep -h CapPrm /proc/{}/task/*/status | sort -u", pid)) ==
          "CapPrm:\t0000000000001000\n");

    const auto wakings = [&] {
        return std::stol(shell_output(fmt::format(
            "awk '/^Name/ {{ worker = $2 ~ /worker/ }} worker && /^voluntary/ {{ sum += $2 }} "
            "END {{ print sum }}' /proc/{}/task/*/status",
            pid)));
    };
    const long before = wakings();
    const Time start = monotonic_now();
    std::this_thread::sleep_for(500ms);
    const auto since = static_cast<double>(wakings() - before);
    CHECK_BETWEEN(since / to_seconds(monotonic_now() - start), 1, 100);

    const auto wire = [&] { return output_of(node.launch({"ip", "-d", "link", "show", "wire"})); };
    CHECK_CONTAINS(wire(), "promiscuity 1"); // af_packet has no all-multicast mode
    agent.process().signal(SIGKILL);
    agent.process().wait();
    CHECK_CONTAINS(wire(), "promiscuity 0");
    CHECK(run_to_end(node.launch({"ip", "link", "show", "tap0"})).status != 0);
    CHECK(access(fmt::format("/run/dpdk/layercast-{}", pid).c_str(), F_OK) != 0);
}

TEST(frames_that_overflow_the_ring_of_a_late_worker_are_counted) {
    const NetworkNamespace node = node_with_veth();
    node.ip("address add 198.18.0.1/24 dev far");
    LabAgent agent("agent", node, built_programs().layercastd, dpdk_config("wire"));
    agent.wait_until_ready();
    UdpSocket socket = node.within([] { return UdpSocket(false); });
    socket.prepare_to_send({.loop = false});
    const IfIndex far{node.within([] { return if_nametoindex("far"); })};
    // Again and again, since neither the link's carrier nor a signal takes effect at once.
    await("the count", [&] {
        agent.process().signal(SIGSTOP);
        for (int frame = 0; frame < 3000; ++frame)
            socket.send(far, nullptr, Address::parse("232.9.9.9"), 9, {});
        agent.process().signal(SIGCONT);
        std::this_thread::sleep_for(100ms);
        return number_at(agent.ask("links"), "/links/0/drops/no_buffer") > 1500;
    });
}

TEST(the_tap_follows_its_link_and_comes_back_if_it_is_deleted) {
    const NetworkNamespace node = node_with_veth();
    LabAgent agent("agent", node, built_programs().layercastd, dpdk_config("wire"));
    agent.wait_until_ready();
    CHECK(comes_to_show(node, "LOWER_UP"));
    node.ip("link set wire down");
    CHECK(comes_to_show(node, "NO-CARRIER"));
    node.ip("link set wire up\nlink delete tap0");
    CHECK(comes_to_show(node, "LOWER_UP"));
    CHECK_CONTAINS(agent.ask("links"), R"("interface":"tap0")");
    agent.stop();
}

} // namespace
} // namespace layercast::test

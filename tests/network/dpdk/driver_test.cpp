// A stream through two routers, with drivers and workers that the lab does not use.
//
//     s --veth-- a ==memif== b --veth-- h
#include "tests/network/lab_run.hpp"

#include <fmt/core.h>

#include <filesystem>

namespace layercast::test {
namespace {

constexpr const char* stream_session = "198.18.1.1@232.1.0.0";

/// The link 198.18.`network`.0/24, of which the host is 1 and the router 2.
void attach_host(const NetworkNamespace& host, const NetworkNamespace& router, int network) {
    host.ip(fmt::format("link add wire type veth peer name wire netns {0}\n"
                        "address add 198.18.{1}.1/24 dev wire\nlink set wire up\nlink set lo up\n"
                        "route add default via 198.18.{1}.2",
                        router.path(), network));
    host.set_checksum_offload("wire", false);
    router.set("ipv4/ip_forward", "1");
    router.tc("qdisc add dev wire clsact\nfilter add dev wire ingress bpf da bytecode '1,6 0 0 2'");
    router.ip(fmt::format("link set wire up\ntuntap add dev edge mode tap\nlink set edge up\n"
                          "address add 198.18.{}.2/24 dev edge",
                          network));
}

/// The link between the routers, of which this one is 198.18.0.`number`.
void add_core_tap(const NetworkNamespace& router, int number) {
    router.ip(fmt::format("tuntap add dev core mode tap\nlink set core up\n"
                          "address add 198.18.0.{}/24 dev core\n"
                          "route add default via 198.18.0.{}",
                          number, 3 - number));
}

std::string router_config(const char* edge, int workers, const char* role,
                          const std::string& socket) {
    return fmt::format(R"(
        dataplane = "dpdk"
        dpdk = {{ hugepages = false, buffers = 256, workers = {}, eal = ["--no-pci"] }}
        [[interface]]
        name = "edge"
        device = "{}"
        capacity = "20Mbit"
        [[interface]]
        name = "core"
        device = "net_memif0,role={},socket={},socket-abstract=no"
        capacity = "3.6Mbit")",
                       workers, edge, role, socket);
}

void check_a_session_and_unicast(const char* edge, int workers) {
    require_root();
    const NetworkNamespace s, a, b, h; // NOLINT(readability-isolate-declaration)
    attach_host(s, a, 1);
    attach_host(h, b, 2);
    add_core_tap(a, 1);
    add_core_tap(b, 2);
    const std::string socket =
        std::filesystem::temp_directory_path() / fmt::format("layercast-memif-{}", getpid());
    const Programs programs = built_programs();
    LabAgent server("a", a, programs.layercastd, router_config(edge, workers, "server", socket));
    server.wait_until_ready();
    LabAgent client("b", b, programs.layercastd, router_config(edge, workers, "client", socket));
    client.wait_until_ready();

    const NodeProcess source("source", s,
                             {programs.layercast, "send", stream_session, "--layers=6x1Mbit"});
    const NodeProcess receiver("receiver", h,
                               {programs.layercast, "recv", stream_session, "--json"});
    await("three layers, which is what the memif link has room for", [&] {
        const std::string lines = receiver.output();
        return lines.ends_with('\n') &&
               std::abs(number_at(lines.substr(lines.rfind('{')), "/received_bps") - 3e6) < 0.15e6;
    });
    output_of(h.launch({"ping", "-c1", "-w10", "198.18.1.1"}));
    client.stop();
    server.stop();
    CHECK(!std::filesystem::exists(socket));
}

TEST(af_xdp_and_memif_ports_carry_traffic) {
    check_a_session_and_unicast("net_af_xdp0,iface=wire", 1);
}

TEST(two_workers_share_the_queues_of_af_packet_and_memif_ports) {
    check_a_session_and_unicast("wire", 2);
}

} // namespace
} // namespace layercast::test

// Rate packets that the agent must not obey, sent by a host of the test's own network.
#include "agent/input/text_file.hpp"
#include "tests/network/lone_agent.hpp"

#include <fmt/core.h>

using namespace layercast;
using namespace layercast::test;

namespace {

/// Sends whatever it is told to, on a host's one link.
class Forger {
public:
    Forger(const LoneAgent& lone, const NetworkNamespace& node, const std::string& link)
        : parent_(lone.router_address(link)), socket_(node.within([] { return UdpSocket(false); })),
          interface_(node.within([] { return KernelTables().interfaces().back().port.index; })) {}

    Bytes request(const SessionId& session, std::uint32_t child = 1,
                  const std::optional<Request>& what = Request{}) const {
        const Sender sender{ChildId{child}, Sender::stamp_at(monotonic_now()), 50ms, 3s};
        return encode(RatePacket{parent_, sender, {{session, what}}}).front();
    }

    void send(const Bytes& payload, int ttl = 255) {
        socket_.prepare_to_send({.ttl = ttl});
        CHECK(socket_.send(interface_, nullptr, rate_group(false), rate_port, payload) == 0);
    }

private:
    Address parent_;
    UdpSocket socket_;
    IfIndex interface_;
};

void await_count(const LoneAgent& lone, const std::string& pointer, double count) {
    await(pointer, [&] { return lone.status(pointer) == count; });
}

double resident_kib(pid_t pid) {
    const auto about = read_bytes(fmt::format("/proc/{}/status", pid));
    return std::stod(about.substr(about.find("VmRSS:") + 6));
}

} // namespace

TEST(rate_packets_from_the_wrong_place_or_for_the_wrong_group_are_dropped_and_counted) {
    LoneAgent lone;
    lone.start("interface = ['eth0', 'eth1']\ngroups = ['232.1.0.0/24']");
    Forger near(lone, lone.host(), "eth1");
    Forger stray(lone, lone.other_host(), "eth2");
    near.send(near.request(lone.session()), 254);
    near.send({1, 2, 3});
    near.send(near.request({lone.session().source, Address::parse("232.2.0.0")}));
    near.send(near.request({Address::parse("198.18.77.1"), lone.session().group}));
    stray.send(stray.request(lone.session()));
    for (const char* cause : {"off_link", "malformed", "group_out_of_range", "no_route"})
        await_count(lone, fmt::format("/links/1/refused/{}", cause), 1);
    await_count(lone, "/refused/unconfigured_interface", 1);
    CHECK(lone.status("/session_count") == 0);
    near.send(near.request(lone.session()));
    await_count(lone, "/session_count", 1);
}

TEST(a_leave_forged_on_another_interface_cuts_nobody_off) {
    LoneAgent lone;
    lone.start("interface = ['eth0', 'eth1', 'eth2']");
    lone.start_stream();
    const std::string status = lone.agent->ask("status");
    const auto victim = std::stoul(status.substr(status.find("\"id\":\"") + 6), nullptr, 16);
    Forger forger(lone, lone.other_host(), "eth2");
    for (int i = 0; i < 100; ++i) {
        forger.send(
            forger.request(lone.session(), static_cast<std::uint32_t>(victim), std::nullopt));
        std::this_thread::sleep_for(10ms);
    }
    await_count(lone, "/links/2/rate_packets", 100);
    lone.check_stream();
}

TEST(with_a_key_forgeries_and_replays_are_refused_and_key_holders_are_served) {
    const std::string secret = "a key that this test made up";
    const MemoryFile key(secret);
    LoneAgent lone;
    lone.start(fmt::format("interface = ['eth0', 'eth1', 'eth2']\nkey_file = '{}'", key.path()));
    lone.start_stream({"--key-file", key.path()});

    Forger forger(lone, lone.other_host(), "eth2");
    Bytes packet = forger.request(lone.session());
    forger.send(packet);
    await_count(lone, "/links/2/refused/unauthenticated", 1);
    CHECK(lone.status("/links/2/children") == 0);
    Authenticator(secret, {}).sign(packet, {}, unix_now());
    forger.send(packet);
    forger.send(packet);
    await_count(lone, "/links/2/refused/replayed", 1);
    await_count(lone, "/links/2/children", 1);
    CHECK(lone.status("/announcements_refused") == 0);

    // One sender's packets on two links, of which the first is the slower.
    Forger twin(lone, lone.host(), "eth1");
    Bytes overtaken = twin.request(lone.session());
    packet = forger.request(lone.session());
    for (Bytes* each : {&overtaken, &packet})
        Authenticator(secret, {}).sign(*each, {}, unix_now());
    forger.send(packet);
    await_count(lone, "/links/2/rate_packets", 2);
    twin.send(overtaken);
    await_count(lone, "/links/1/children", 2);
    lone.check_stream();
}

TEST(at_ten_times_each_limit_memory_and_the_log_stay_small_and_the_stream_runs_on) {
    LoneAgent lone;
    lone.start("interface = ['eth0', 'eth1']\nmax_sessions = 50\nmax_children = 100\n"
               "max_rate_packets = 1000");
    lone.start_stream();
    const double resident = resident_kib(lone.agent->process().pid());
    const std::size_t logged = lone.agent->errors().size();
    Forger forger(lone, lone.host(), "eth1");
    const SessionId first = lone.session();
    Time next = monotonic_now();
    for (std::uint32_t i = 1; i <= 30000; ++i) {
        forger.send(
            forger.request({first.source, first.group.plus(32 * (1 + i % 499))}, 1 + i % 1000));
        forger.send(forger.request(first, 1 + i % 1000));
        if (i % 10 == 0)
            std::this_thread::sleep_until(next += 1ms);
    }
    lone.check_stream();
    CHECK(lone.status("/session_count") <= 50 && lone.status("/links/1/children") <= 100);
    for (const char* limit : {"session_limit", "child_limit", "packet_limit"})
        CHECK(lone.status(fmt::format("/links/1/refused/{}", limit)) > 0);
    CHECK_BETWEEN(resident_kib(lone.agent->process().pid()) - resident, -2048, 2048);
    CHECK(lone.agent->errors().size() - logged < 500);
}

// Measures a session from source to receiver beside plain UDP, and prints JSON for tools/bench.
#include "agent/input/text.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/socket_address.hpp"
#include "tools/benchmark/chosen_results.hpp"
#include "tools/experiment/lab/node_process.hpp"

#include <fmt/core.h>

#include <netinet/udp.h>

#include <future>
#include <thread>

namespace layercast::benchmark {
namespace {

constexpr unsigned host_rounds = 5;
/// That of `layercast send`, which the loops have too.
constexpr std::size_t frame_size = 1200;
constexpr Duration loop_time = 200ms;

/// source -- router -- receiver, over veth pairs with the kernel's default offloads.
struct Line {
    Line() {
        router.set("ipv4/ip_forward", "1");
        for (const auto& [host, number] : {std::pair{&source, 1}, {&receiver, 2}}) {
            router.ip(fmt::format("link add port{0} index 1{0} up type veth peer name eth0 index 2 "
                                  "netns {1}\naddress add 198.18.{0}.1/24 dev port{0}",
                                  number, host->path()));
            host->ip(fmt::format("link set eth0 up\naddress add 198.18.{0}.2/24 dev eth0\n"
                                 "route add default via 198.18.{0}.1",
                                 number));
        }
    }

    NetworkNamespace source;
    NetworkNamespace router;
    NetworkNamespace receiver;
};

Descriptor loop_socket(const NetworkNamespace& node) {
    return Descriptor(node.within(
        [] { return checked(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), "open a socket"); }));
}

/// A connected socket that sends a batch of datagrams with each call, and one that takes them so.
class UdpLoop {
public:
    UdpLoop(const Line& line, std::size_t batch)
        : from_(loop_socket(line.source)), to_(loop_socket(line.receiver)),
          sent_(batch * payload, 0x5a), received_(sent_.size()) {
        const auto address = SocketAddress::of(Address::parse("198.18.2.2"), 9);
        checked(bind(to_.get(), &address.any, address.size()), "bind");
        checked(connect(from_.get(), &address.any, address.size()), "connect");
        set(to_, SOL_SOCKET, SO_RCVBUFFORCE, 4 << 20); // as much as the library asks for
        if (batch > 1) {
            set(from_, SOL_UDP, UDP_SEGMENT, payload);
            set(to_, SOL_UDP, UDP_GRO, 1);
        }
    }

    void send_one() { checked(send(from_.get(), sent_.data(), sent_.size(), 0), "send"); }

    /// False if nothing is waiting.
    bool receive_one() {
        const auto size = recv(to_.get(), received_.data(), received_.size(), MSG_DONTWAIT);
        if (size < 0 && errno == EAGAIN)
            return false;
        if (checked(size, "receive") != std::ssize(sent_))
            throw std::runtime_error("a batch did not arrive whole");
        bits_ += 8 * static_cast<double>(size);
        return true;
    }

    double delivered_bits() const {
        if (received_ != sent_)
            throw std::runtime_error("the loop did not deliver its payload");
        return bits_;
    }

private:
    static constexpr int payload =
        frame_size - sizeof(lc_ethernet) - sizeof(lc_ipv4) - sizeof(lc_udp);

    static void set(const Descriptor& udp, int level, int name, int value) {
        checked(setsockopt(udp.get(), level, name, &value, sizeof value), "set a socket option");
    }

    Descriptor from_;
    Descriptor to_;
    std::vector<std::uint8_t> sent_;
    std::vector<std::uint8_t> received_;
    double bits_ = 0;
};

enum class Threads {
    /// The sender never pauses. The receiver does, as `recv` does, which spares it most wake-ups.
    two,
    /// It sends and receives in turn, so it never sleeps and its data never leaves the cache.
    one,
};

/// Returns the payload bits for each second of processor time.
double through_udp_loop(const Line& line, std::size_t batch, Threads threads) {
    UdpLoop loop(line, batch);
    const double before = processor_seconds(getpid());
    const Time end = monotonic_now() + loop_time;
    auto receiving =
        std::async(threads == Threads::two ? std::launch::async : std::launch::deferred, [&] {
            for (bool more = true; more;) {
                more = monotonic_now() < end;
                std::this_thread::sleep_for(1ms);
                while (loop.receive_one()) {
                }
            }
        });
    while (monotonic_now() < end) {
        loop.send_one();
        if (threads == Threads::one)
            loop.receive_one();
    }
    receiving.get();
    return loop.delivered_bits() / (processor_seconds(getpid()) - before);
}

/// From the first two of the lines that `recv` prints each second.
double payload_bps_in(const std::string& output) {
    const auto lines = split(output, "\n");
    const Json first = Json::parse(lines.at(0));
    const Json second = Json::parse(lines.at(1));
    const auto rise = [&](const char* key) {
        return second.at(key).get<double>() - first.at(key).get<double>();
    };
    if (rise("packets") == 0 || rise("duplicate_packets") + rise("refused_packets") > 0)
        throw std::runtime_error("the session did not arrive as it should: " + second.dump());
    return rise("packets") * 8 * (frame_size - lc_headers_size(false)) / rise("time_s");
}

/// The real programs with their defaults. The router's work in the kernel counts as the source's.
double through_layercast(const Line& line, LabAgent& agent, const std::string& program,
                         const std::string& layers) {
    const std::string session = "198.18.1.2@232.1.0.0";
    const Time zero = monotonic_now();
    const std::string unix_zero = fmt::format("{:.6f}", to_seconds(unix_now()));
    NodeProcess source("the source", line.source, {program, "send", session, "--layers", layers});
    NodeProcess receiver(
        "the receiver", line.receiver,
        {program, "recv", session, "--json", "--time-zero", unix_zero, "--stop", "2020ms"});
    const auto used_at = [&](Duration time) {
        std::this_thread::sleep_until(zero + time);
        double used = 0;
        for (NodeProcess* each : std::array<NodeProcess*, 3>{&source, &agent, &receiver})
            used += processor_seconds(each->process().pid());
        return std::pair{used, monotonic_now()};
    };
    const auto [used_before, start] = used_at(1s);
    const auto [used_after, end] = used_at(2s);
    receiver.process().wait(end + 5s);
    receiver.stop();
    source.stop();
    return payload_bps_in(receiver.output()) * to_seconds(end - start) / (used_after - used_before);
}

int measure_hosts(const std::string& build, ChosenResults& results) {
    const Line plain;
    const Line ours;
    LabAgent agent("the agent", ours.router, build + "/layercastd",
                   "interface = ['port1', { name = 'port2', capacity = '100Gbit' }]");
    agent.wait_until_ready();
    const auto add = [&](const std::string& key, const std::string& title, const char* layers,
                         const Run& loop, std::optional<double> target = std::nullopt) {
        const Run product = [&] {
            return through_layercast(ours, agent, build + "/layercast", layers);
        };
        const auto compare = [&] { return alternate(product, loop, host_rounds); };
        results.add(key, title, compare, target);
    };
    const auto loop = [&](std::size_t batch, Threads threads = Threads::two) -> Run {
        return [&plain, batch, threads] { return through_udp_loop(plain, batch, threads); };
    };
    const char* fast = "4x1Gbit";
    add("end_to_end_vs_plain_udp", "4 layers of 1 Gbit/s, over plain UDP", fast, loop(1), 3);
    add("end_to_end_vs_batched_udp", "over UDP in batches of 16", fast, loop(16), 0.6);
    add("end_to_end_vs_batched_udp_one_thread", "over the same in one thread", fast,
        loop(16, Threads::one));
    add("end_to_end_vs_plain_udp_20_layers", "20 layers of 50 Mbit/s, over plain UDP", "20x50Mbit",
        loop(1));
    agent.stop();
    results.print();
    return 0;
}

} // namespace
} // namespace layercast::benchmark

int main(int argc, char** argv) {
    using namespace layercast;
    return run_program("bench-hosts", "Measure a session from end to end, beside plain UDP", argc,
                       argv, [](Command program) {
                           auto& build = program.keep<std::string>();
                           auto& results = program.keep<benchmark::ChosenResults>();
                           program.required("BUILD", "FOLDER", "Where layercast and layercastd are",
                                            [&](const auto& text) { build = text; });
                           results.declare(program);
                           program.action([&] { return benchmark::measure_hosts(build, results); });
                       });
}

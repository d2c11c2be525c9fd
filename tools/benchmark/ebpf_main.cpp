// Measures the eBPF dataplane beside the Linux bridge, and prints JSON for tools/bench.
#include "dataplane/ebpf/ebpf_dataplane.hpp"
#include "tools/benchmark/bench_network.hpp"
#include "tools/benchmark/chosen_results.hpp"
#include "tools/benchmark/workload.hpp"

#include <fmt/core.h>

#include <thread>

namespace layercast::benchmark {
namespace {

using namespace std::chrono_literals;

constexpr unsigned rounds = 21;
/// Of a shaped branch: 20,000 of the smallest frames a second, which any sender here exceeds.
constexpr double shaper_bps = 10e6;

enum class Links {
    open,
    queueing, ///< each has a shaper, whose full queue drops what does not fit
    shedding, ///< and the dataplane knows its rate, so that it drops the top layers first
};

/// Runs `measure` with the programs on the first `port_count` ports.
double with_dataplane(const BenchNetwork& network, unsigned port_count,
                      const std::function<double(Dataplane&)>& measure) {
    return network.router().within([&] {
        const auto dataplane = make_ebpf_dataplane({});
        for (const Port& port : std::span(network.ports()).first(port_count))
            dataplane->attach(port);
        return measure(*dataplane);
    });
}

double through_ebpf(const BenchNetwork& network, const Workload& workload,
                    Links links = Links::open) {
    const auto frames = workload.frames();
    const auto branches = std::span(network.ports()).subspan(1, workload.fan_out);
    return with_dataplane(network, 1 + workload.fan_out, [&](Dataplane& dataplane) {
        workload.install(dataplane, network.ports());
        network.sample(frames, workload.fan_out, [&](unsigned branch, const frames::Frame& copy) {
            workload.verify(copy, branch, branches[branch]);
        });
        for (const Port& port : links == Links::shedding ? branches : branches.first(0))
            dataplane.set_signal(port.index, Workload::shedding_link(shaper_bps));
        const double rate = network.copies_a_second(frames, workload.fan_out,
                                                    [&] { Workload::keep_alive(dataplane); });
        for (const Port& port : branches) {
            const lc_meter meter = dataplane.read_meter(port.index);
            links == Links::shedding ? Workload::verify_shedding(meter) : Workload::verify(meter);
        }
        return rate;
    });
}

enum class Bridge {
    /// As `ip link add` makes it, with the kernel's defaults. With no querier it floods.
    stock,
    /// The fastest that a bridge can be: its own querier, with the group's ports in its table, and
    /// with no firewall hooks.
    tuned,
};

void add_bridge(const BenchNetwork& network, const Workload& workload, Bridge kind) {
    std::string commands = "link add bridge up type bridge\n";
    if (kind == Bridge::tuned)
        commands += "link set bridge type bridge mcast_query_response_interval 1\n"
                    "link set bridge type bridge mcast_querier 1\n";
    std::string members;
    for (const Port& port : std::span(network.ports()).first(1 + workload.fan_out)) {
        commands += fmt::format("link set {} master bridge\n", port.name);
        // With IPv6 off it cannot be a querier for that, and floods to the same ports.
        if (kind == Bridge::stock || workload.ipv6 || port == network.ports()[0])
            continue;
        for (std::uint8_t layer = 0; layer <= workload.layers; ++layer) {
            const auto group = frames::group_of({.layer = layer});
            members += fmt::format("mdb add dev bridge port {} grp {}.{}.{}.{} permanent\n",
                                   port.name, group[12], group[13], group[14], group[15]);
        }
    }
    network.router().ip(commands);
    output_of(network.router().launch({"bridge", "-batch", "-"}), members);
    std::this_thread::sleep_for(30ms); // a new querier counts only after its response interval
}

double through_bridge(const BenchNetwork& network, const Workload& workload, Bridge kind) {
    const auto frames = workload.frames();
    add_bridge(network, workload, kind);
    network.sample(frames, workload.fan_out, [&](unsigned, const frames::Frame& copy) {
        if (std::find(frames.begin(), frames.end(), copy) == frames.end())
            throw std::runtime_error("the bridge changed a frame");
    });
    const double rate = network.copies_a_second(frames, workload.fan_out, [] {});
    network.router().ip("link del bridge");
    return rate;
}

Comparison beside_bridge(const Workload& workload, Bridge kind, Links links) {
    BenchNetwork network(workload.fan_out);
    if (links != Links::open)
        network.shape(shaper_bps);
    try {
        if (kind == Bridge::tuned)
            network.router().set(workload.ipv6 ? "bridge/bridge-nf-call-ip6tables"
                                               : "bridge/bridge-nf-call-iptables",
                                 "0");
    } catch (const std::system_error&) {
        // Without br_netfilter, no firewall slows the bridge in the first place.
    }
    return alternate([&] { return through_ebpf(network, workload, links); },
                     [&] { return through_bridge(network, workload, kind); }, rounds);
}

Comparison many_sessions_beside_one() {
    const BenchNetwork network(1);
    return alternate([&] { return through_ebpf(network, {.sessions = 10000}); },
                     [&] { return through_ebpf(network, {}); }, rounds);
}

/// Unicast UDP that the kernel routes from port 0 to port 1, with our programs there and without.
Comparison other_traffic() {
    const BenchNetwork network(1);
    network.router().set("ipv4/ip_forward", "1");
    network.router().ip("address add 198.18.0.1/24 dev port0\naddress add 198.19.0.1/24 dev port1\n"
                        "neighbour add 198.19.0.2 lladdr 02:00:00:00:01:01 dev port1");
    frames::Frame frame = frames::build({.port = 9, .checksum = frames::UdpChecksum::absent});
    std::ranges::copy(network.ports()[0].address, frame.begin());
    std::ranges::copy(std::array<std::uint8_t, 4>{198, 19, 0, 2},
                      frame.begin() + sizeof(lc_ethernet) + offsetof(lc_ipv4, destination));
    frames::seal_ipv4(frame);
    const Run routed = [&] { return network.copies_a_second({frame}, 1, [] {}); };
    const auto metered = [&](Dataplane& dataplane) {
        const double rate = routed();
        if (dataplane.read_meter(network.ports()[1].index).other_bytes == 0)
            throw std::runtime_error("other traffic was not metered");
        return rate;
    };
    return alternate([&] { return with_dataplane(network, 2, metered); }, routed, rounds);
}

int measure_ebpf(ChosenResults& results) {
    claim_processor();
    const auto tuned = [](Workload workload, Links links = Links::open) {
        return [=] { return beside_bridge(workload, Bridge::tuned, links); };
    };
    const auto bridge = [](Workload workload) {
        return [=] { return beside_bridge(workload, Bridge::stock, Links::open); };
    };
    results.add("ebpf_vs_tuned_bridge_fan1", "eBPF over a tuned bridge, fan-out 1", tuned({}), 1.0);
    results.add("ebpf_vs_tuned_bridge_fan4", "eBPF over a tuned bridge, fan-out 4",
                tuned({.fan_out = 4}), 0.85);
    results.add("ebpf_vs_tuned_bridge_fan4_ipv6", "eBPF over a tuned bridge, fan-out 4, IPv6",
                tuned({.fan_out = 4, .frame_size = lc_headers_size(true), .ipv6 = true}));
    results.add("ebpf_vs_tuned_bridge_fan4_queueing",
                "eBPF over a tuned bridge, fan-out 4, full queues",
                tuned({.fan_out = 4}, Links::queueing));
    results.add("ebpf_vs_tuned_bridge_fan4_shedding",
                "eBPF over a tuned bridge, fan-out 4, shedding",
                tuned({.fan_out = 4, .layers = 20}, Links::shedding));
    results.add("ebpf_vs_bridge_fan1", "eBPF over the bridge, fan-out 1", bridge({}));
    results.add("ebpf_vs_bridge_fan4", "eBPF over the bridge, fan-out 4", bridge({.fan_out = 4}));
    results.add("ebpf_vs_bridge_fan16", "eBPF over the bridge, fan-out 16",
                bridge({.fan_out = 16}));
    results.add("ebpf_vs_bridge_fan1_1500", "eBPF over the bridge, fan-out 1, 1500 bytes",
                bridge({.frame_size = 1500}));
    results.add("ebpf_vs_bridge_fan4_1500", "eBPF over the bridge, fan-out 4, 1500 bytes",
                bridge({.fan_out = 4, .frame_size = 1500}));
    results.add("ebpf_10k_sessions_vs_1", "eBPF, 10,000 sessions over one",
                many_sessions_beside_one, 0.8);
    results.add("ebpf_other_traffic", "Routed unicast, with eBPF over without", other_traffic);
    results.print();
    return 0;
}

} // namespace
} // namespace layercast::benchmark

int main(int argc, char** argv) {
    using namespace layercast;
    return run_program("bench-ebpf", "Measure the eBPF dataplane beside the Linux bridge", argc,
                       argv, [](Command program) {
                           auto& results = program.keep<benchmark::ChosenResults>();
                           results.declare(program);
                           program.action([&] { return benchmark::measure_ebpf(results); });
                       });
}

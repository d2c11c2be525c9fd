#include "tools/benchmark/dpdk/router.hpp"

#include "dataplane/dpdk/kernel_path.hpp"
#include "dataplane/dpdk/thread.hpp"

#include <rte_ethdev.h>

namespace layercast::benchmark {
namespace {

/// The shapers do their work, but never hold a frame back.
constexpr double unreachable_bps = 1e13;

dpdk::Settings settings_for(const Workload& workload, const Replay& replay) {
    dpdk::Settings settings = DpdkRouter::common_settings();
    for (unsigned port = 0; port <= workload.fan_out; ++port)
        settings.ports.push_back({"port" + std::to_string(port),
                                  port == 0 ? replay.source_device() : Replay::sink_device()});
    return settings;
}

rte_eth_stats counts_of(std::uint16_t device) {
    rte_eth_stats counts{};
    rte_eth_stats_get(device, &counts);
    return counts;
}

std::uint16_t record_frames(std::uint16_t /*port*/, std::uint16_t /*queue*/, rte_mbuf** buffers,
                            std::uint16_t count, void* record) {
    for (const rte_mbuf* buffer : std::span(buffers, count)) {
        frames::Frame& frame = static_cast<std::vector<frames::Frame>*>(record)->emplace_back();
        for (const rte_mbuf* part = buffer; part; part = part->next)
            frame.insert(frame.end(), dpdk::bytes_of(part), dpdk::bytes_of(part) + part->data_len);
    }
    return count;
}

} // namespace

dpdk::Settings DpdkRouter::common_settings() {
    return {.hugepages = false, .buffers = 4096};
}

DpdkRouter::DpdkRouter(const Workload& workload, const Replay& replay, Cores cores)
    : workload_(workload), cores_(cores), engine_(settings_for(workload, replay)) {
    for (std::uint8_t number = 0; number <= workload.fan_out; ++number) {
        const Port& port = ports_.emplace_back(Port{IfIndex{number + 1U},
                                                    engine_.node().settings.ports[number].name,
                                                    {2, 0, 0, 0, 0, number}});
        engine_.attach(port);
        engine_.set_capacity(port.index, unreachable_bps);
    }
    workload.install(engine_, ports_);
}

void DpdkRouter::verify_output(std::size_t frames) {
    std::vector<std::vector<frames::Frame>> sent(workload_.fan_out);
    std::vector<const rte_eth_rxtx_callback*> recorders;
    for (unsigned branch = 0; branch < sent.size(); ++branch)
        recorders.push_back(
            rte_eth_add_tx_callback(device(branch + 1), 0, record_frames, &sent[branch]));
    for (std::size_t round = 0; round < frames && sent[0].size() < frames; ++round) {
        Workload::keep_alive(engine_);
        engine_.worker(0).poll(dpdk::clock_now());
    }
    for (unsigned branch = 0; branch < sent.size(); ++branch)
        rte_eth_remove_tx_callback(device(branch + 1), 0, recorders[branch]);
    for (unsigned branch = 0; branch < sent.size(); ++branch) {
        if (sent[branch].size() < frames)
            throw std::runtime_error(ports_[branch + 1].name + ": copies are missing");
        for (const frames::Frame& frame : sent[branch])
            workload_.verify(frame, branch, ports_[branch + 1]);
    }
}

template <typename Count>
double DpdkRouter::rate_of(Count count) {
    Workload::keep_alive(engine_);
    const auto worker = dpdk::start_thread("lc-worker-0", cores_.measured,
                                           [&](const auto& stop) { engine_.worker(0).run(stop); });
    std::this_thread::sleep_for(settling_time);
    const dpdk::Nanoseconds start = dpdk::clock_now();
    const std::uint64_t before = count();
    std::this_thread::sleep_for(run_time);
    const auto counted = static_cast<double>(count() - before);
    return counted * 1e9 / static_cast<double>(dpdk::clock_now() - start);
}

double DpdkRouter::run() {
    const double rate = rate_of([&] {
        std::uint64_t copies = 0;
        for (unsigned port = 1; port < ports_.size(); ++port)
            copies += counts_of(device(port)).opackets;
        return copies;
    });
    for (const Port& port : std::span(ports_).subspan(1))
        Workload::verify(engine_.read_meter(port.index));
    return rate;
}

double DpdkRouter::run_to_kernel() {
    dpdk::KernelPath path(engine_.node());
    const auto thread = dpdk::start_thread("lc-kernel", cores_.measuring,
                                           [&](const auto& stop) { path.run(stop); });
    return rate_of([&] {
        return counts_of(device(0)).ipackets -
               engine_.read_meter(ports_[0].index).drops[LC_DROP_NO_BUFFER];
    });
}

} // namespace layercast::benchmark

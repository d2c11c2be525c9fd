#include "tools/benchmark/dpdk/ports.hpp"

#include <rte_ethdev.h>

#include <algorithm>
#include <thread>

namespace layercast::benchmark {
namespace {

rte_eth_stats counts_of(const dpdk::SharedPort& port) {
    rte_eth_stats counts{};
    rte_eth_stats_get(port.device.id(), &counts);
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

dpdk::Settings common_settings() {
    return {.hugepages = false, .buffers = 4096};
}

dpdk::Settings settings_for(const Workload& workload, const Replay& replay) {
    dpdk::Settings settings = common_settings();
    for (unsigned port = 0; port <= workload.fan_out; ++port)
        settings.ports.push_back({"port" + std::to_string(port),
                                  port == 0 ? replay.source_device() : Replay::sink_device()});
    return settings;
}

std::vector<std::vector<frames::Frame>> record_output(dpdk::Node& node, std::size_t count,
                                                      const std::function<void()>& poll) {
    std::vector<std::vector<frames::Frame>> sent(node.ports.size() - 1);
    std::vector<const rte_eth_rxtx_callback*> recorders;
    for (std::size_t branch = 0; branch < sent.size(); ++branch)
        recorders.push_back(rte_eth_add_tx_callback(node.ports[branch + 1].device.id(), 0,
                                                    record_frames, &sent[branch]));
    const auto enough = [&] {
        return std::all_of(sent.begin(), sent.end(),
                           [&](const auto& frames) { return frames.size() >= count; });
    };
    for (std::size_t round = 0; round < 100 * count && !enough(); ++round)
        poll();
    for (std::size_t branch = 0; branch < sent.size(); ++branch)
        rte_eth_remove_tx_callback(node.ports[branch + 1].device.id(), 0, recorders[branch]);
    if (!enough())
        throw std::runtime_error("copies are missing");
    return sent;
}

std::uint64_t frames_received(dpdk::Node& node) {
    return counts_of(node.ports[0]).ipackets;
}

std::uint64_t copies_sent(dpdk::Node& node) {
    std::uint64_t copies = 0;
    for (std::size_t port = 1; port < node.ports.size(); ++port)
        copies += counts_of(node.ports[port]).opackets;
    return copies;
}

double rate_of(const std::function<std::uint64_t()>& total) {
    std::this_thread::sleep_for(settling_time);
    const dpdk::Nanoseconds start = dpdk::clock_now();
    const std::uint64_t before = total();
    std::this_thread::sleep_for(run_time);
    const auto counted = static_cast<double>(total() - before);
    return counted * 1e9 / static_cast<double>(dpdk::clock_now() - start);
}

} // namespace layercast::benchmark

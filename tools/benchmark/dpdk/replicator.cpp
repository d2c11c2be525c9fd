#include "tools/benchmark/dpdk/replicator.hpp"

#include "dataplane/dpdk/thread.hpp"
#include "tools/benchmark/dpdk/ports.hpp"

#include <rte_ethdev.h>

#include <bit>

namespace layercast::benchmark {
namespace {

constexpr unsigned table_bits = 16;
constexpr std::uint16_t header_size = sizeof(lc_ethernet);

lc_be32 group_of(const std::uint8_t* frame) {
    return reinterpret_cast<const lc_ipv4*>(frame + sizeof(lc_ethernet))->destination;
}

} // namespace

Replicator::Replicator(const Workload& workload, const Replay& replay, Cores cores)
    : workload_(workload), cores_(cores), node_(settings_for(workload, replay)),
      groups_(1U << table_bits), headers_(std::size_t{dpdk::burst_size} * workload.fan_out) {
    for (std::uint8_t number = 1; number <= workload.fan_out; ++number)
        branches_.push_back({node_.ports[number].device.id(), {2, 0, 0, 0, 0, number}});
    for (const frames::Frame& frame : workload.frames())
        place_of(group_of(frame.data())) = {group_of(frame.data()), (1U << workload.fan_out) - 1};
}

/// The group's entry, or the empty one where it would go.
Replicator::Group& Replicator::place_of(lc_be32 group) {
    std::uint32_t index = group * 0x9e3779b1 >> (32 - table_bits);
    while (groups_[index].address != group && groups_[index].address != 0)
        index = (index + 1) % (1U << table_bits);
    return groups_[index];
}

void Replicator::poll() {
    std::array<rte_mbuf*, dpdk::burst_size> frames;
    const unsigned count = rte_eth_rx_burst(node_.ports[0].device.id(), 0, frames.data(),
                                            dpdk::burst_for(node_.ports.size()));
    const auto wanted = static_cast<unsigned>(count * branches_.size());
    if (rte_mempool_get_bulk(node_.pool.get(), reinterpret_cast<void**>(headers_.data()), wanted) !=
        0)
        return dpdk::discard({frames.data(), count});
    rte_mbuf** next_header = headers_.data();
    for (rte_mbuf* payload : std::span(frames).first(count)) {
        const std::uint8_t* bytes = dpdk::bytes_of(payload);
        const std::uint32_t branches = place_of(group_of(bytes)).branches;
        if (branches == 0) {
            rte_pktmbuf_free(payload);
            continue;
        }
        const std::uint32_t length = payload->pkt_len;
        payload->data_off += header_size;
        payload->data_len -= header_size;
        rte_mbuf_refcnt_set(payload, static_cast<std::uint16_t>(std::popcount(branches)));
        for (std::uint32_t left = branches; left != 0; left &= left - 1) {
            Branch& branch = branches_[std::countr_zero(left)];
            rte_mbuf* header = branch.copies[branch.count++] = *next_header++;
            header->data_off = RTE_PKTMBUF_HEADROOM;
            header->ol_flags = 0;
            header->data_len = header_size;
            header->pkt_len = length;
            header->nb_segs = 2;
            header->next = payload;
            std::uint8_t* to = dpdk::bytes_of(header);
            std::memcpy(to, bytes, 16);
            std::memcpy(to + 6, branch.address.data(), 6);
        }
    }
    dpdk::discard({next_header, headers_.data() + wanted});
    for (Branch& branch : branches_) {
        const std::size_t sent =
            rte_eth_tx_burst(branch.device, 0, branch.copies.data(), branch.count);
        if (sent < branch.count)
            dpdk::discard(std::span(branch.copies).subspan(sent, branch.count - sent));
        branch.count = 0;
    }
}

void Replicator::verify_output(std::size_t frames) {
    const auto originals = workload_.frames();
    const auto sent = record_output(node_, frames, [&] { poll(); });
    for (std::size_t branch = 0; branch < sent.size(); ++branch)
        for (std::size_t index = 0; index < frames; ++index) {
            frames::Frame expected = originals[index % originals.size()];
            for (std::size_t i = 0; i < 6; ++i)
                expected.at(6 + i) = branches_[branch].address[i];
            if (sent[branch][index] != expected)
                throw std::runtime_error("a copy of the replicator's is wrong");
        }
}

double Replicator::run() {
    const auto thread = dpdk::start_thread("replicator", cores_.measured, [&](const auto& stop) {
        while (!stop.stop_requested())
            poll();
    });
    return rate_of([&] { return copies_sent(node_); });
}

} // namespace layercast::benchmark

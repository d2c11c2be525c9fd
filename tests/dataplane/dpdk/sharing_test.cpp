// Copies that share a payload: when they are made, and who may hold and free it.
#include "tests/dataplane/dpdk/ring_node.hpp"
#include "tests/dataplane/packet_table.hpp"

#include <rte_ethdev.h>

namespace layercast::test {
namespace {

Route route_to(unsigned branches) {
    Route route;
    for (unsigned port = 1; port <= branches; ++port)
        route.branches.push_back({.port = port});
    return route;
}

/// Its payload is like that of no other number.
Frame numbered(Frame frame, unsigned number) {
    std::fill(frame.begin() + lc_headers_size(true), frame.end(), number % 256);
    frames::put16(frame, frame.size() - 2, number);
    return frame;
}

TEST(a_payload_is_shared_when_that_saves_enough_and_the_checksums_stay_right) {
    struct Case {
        unsigned branches;
        unsigned size;
        bool shared;
    };
    RingNode node;
    for (const bool ipv6 : {false, true})
        for (const auto& [branches, size, shared] : {Case{1, 1514, false},
                                                     {2, 1151, false},
                                                     {2, 1152, true},
                                                     {4, 384, true},
                                                     {7, 383, false},
                                                     {7, 1514, true}}) {
            const Datagram datagram{.ipv6 = ipv6, .size = size};
            set_tables(node, datagram, route_to(branches));
            Emitted expected;
            for (unsigned port = 1; port <= branches; ++port)
                expected.sent[port] = {copy_on(port, datagram)};
            const std::size_t before = node.chains();
            check_emitted(node.receive(0, frames::build(datagram)), expected);
            CHECK(node.chains() - before == (shared ? branches : 0));
        }
}

TEST(a_payload_lasts_until_the_slowest_port_has_sent_it) {
    RingNode node;
    set_tables(node, {}, route_to(3));
    node.engine().node().ports[3].up = false;
    const Datagram datagram{.size = 1500};
    constexpr unsigned count = 500;
    for (unsigned i = 0; i < count; ++i) {
        node.inject(0, numbered(frames::build(datagram), i));
        node.work();
        CHECK(node.take_sent(1, 1).at(0) == numbered(copy_on(1, datagram), i));
    }
    // Those that have waited are a header and a payload each, and nobody has them but port 2.
    CHECK(rte_mempool_in_use_count(node.engine().node().pool.get()) >= 2 * count);
    for (unsigned i = 0; i < count; ++i)
        CHECK(node.take_sent(2, 1).at(0) == numbered(copy_on(2, datagram), i));
    CHECK(node.chains() == std::size_t{2} * count && node.has_freed_its_buffers());
}

TEST(a_full_queue_holds_no_more_buffers_than_the_pool_has_for_it) {
    RingNode node;
    set_tables(node, {}, route_to(2));
    node.engine().set_capacity(node.ports()[2].index, 100e6);
    const dpdk::Node& shared = node.engine().node();
    const dpdk::Nanoseconds now = dpdk::clock_now();
    for (unsigned i = 0; i < 2 * shared.settings.buffers; ++i) {
        node.inject(0, frames::build({.size = 1500}));
        node.work(now);
        CHECK(node.collect().sent.at(1).size() == 1);
    }
    CHECK(node.engine().wire_of("port2").value().queue_drops > 0);
    const unsigned most = shared.settings.buffers + shared.settings.buffers / 8 + 1;
    CHECK(rte_mempool_in_use_count(shared.pool.get()) <= most + dpdk::burst_size);
}

/// Keeps the frames that a driver with fast free could take: one buffer, with one reference.
std::uint16_t record_whole_frames(std::uint16_t /*port*/, std::uint16_t /*queue*/,
                                  rte_mbuf** buffers, std::uint16_t count, void* record) {
    for (const rte_mbuf* buffer : std::span(buffers, count))
        if (buffer->nb_segs == 1 && !buffer->next && rte_mbuf_refcnt_read(buffer) == 1)
            static_cast<std::vector<Frame>*>(record)->emplace_back(
                dpdk::bytes_of(buffer), dpdk::bytes_of(buffer) + buffer->data_len);
    return count;
}

TEST(a_port_that_sends_no_chains_gets_whole_copies_beside_those_that_do) {
    // The pcap driver of DPDK 22.11 reports no offloads. A later one may take chains.
    RingNode node(1, [](dpdk::Settings& settings) {
        settings.ports[3].device = "net_pcap0,tx_pcap=/dev/null";
    });
    const std::uint16_t device = node.engine().node().ports[3].device.id();
    std::vector<Frame> whole;
    const auto* recorder = rte_eth_add_tx_callback(device, 0, record_whole_frames, &whole);
    const Datagram datagram{.size = 1500};
    for (const auto& [a, b, c] : {std::array{3U, 1U, 2U}, {1U, 3U, 2U}, {1U, 2U, 3U}}) {
        set_tables(node, {}, Route{{{.port = a}, {.port = b}, {.port = c}}});
        check_emitted(node.receive(0, frames::build(datagram)),
                      {.sent = {{1, {copy_on(1, datagram)}}, {2, {copy_on(2, datagram)}}}});
    }
    rte_eth_remove_tx_callback(device, 0, recorder);
    rte_eth_dev_info info{};
    CHECK(rte_eth_dev_info_get(device, &info) == 0);
    const bool takes_chains = (info.tx_offload_capa & RTE_ETH_TX_OFFLOAD_MULTI_SEGS) != 0;
    CHECK(whole == std::vector(takes_chains ? 0 : 3, copy_on(3, datagram)));
    CHECK(node.chains() == 6 && node.has_freed_its_buffers());
}

TEST(a_device_is_asked_for_chains_or_for_fast_free_but_never_for_both) {
    constexpr std::uint64_t chains = RTE_ETH_TX_OFFLOAD_MULTI_SEGS;
    constexpr std::uint64_t fast_free = RTE_ETH_TX_OFFLOAD_MBUF_FAST_FREE;
    const auto asked = [](std::uint64_t reported, std::uint16_t most_buffers, bool wanted = true) {
        rte_eth_dev_info info{};
        info.driver_name = "net_any";
        info.tx_offload_capa = reported | RTE_ETH_TX_OFFLOAD_UDP_CKSUM;
        info.tx_desc_lim.nb_mtu_seg_max = most_buffers;
        return dpdk::transmit_offloads(info, wanted && dpdk::can_send_chains(info));
    };
    CHECK(asked(chains | fast_free, 8) == chains && asked(chains, 0) == chains);
    CHECK(asked(chains | fast_free, 1) == fast_free && asked(fast_free, 8) == fast_free);
    CHECK(asked(chains | fast_free, 8, false) == fast_free && asked(0, 8) == 0);
    CHECK(!dpdk::may_share_payloads({.ports = std::vector<dpdk::PortSettings>(2)}));
    CHECK(dpdk::may_share_payloads({.ports = std::vector<dpdk::PortSettings>(3)}));
}

} // namespace
} // namespace layercast::test

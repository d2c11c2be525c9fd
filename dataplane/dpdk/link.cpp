#include "dataplane/dpdk/link.hpp"

#include "dataplane/core/link_rules.h"

#include <rte_random.h>

#include <bit>
#include <utility>

namespace layercast::dpdk {
namespace {

/// The top of Knuth's linear congruential generator, which is all that marking needs.
std::uint16_t roll(std::uint64_t& dice) {
    dice = dice * 6364136223846793005 + 1442695040888963407;
    return static_cast<std::uint16_t>(dice >> 48);
}

/// Each counter has one writer, and is read whole.
std::uint64_t read_counter(const std::uint64_t& counter) {
    return __atomic_load_n(&counter, __ATOMIC_RELAXED);
}

} // namespace

Link::Link(Node& node, unsigned number, unsigned worker)
    : node_(node), port_(node.ports[number]), state_(port_.state), gathers_(port_.device.gathers()),
      dice_(rte_rand()), shaper_(port_, static_cast<std::uint16_t>(worker),
                                 node.settings.buffers / node.settings.workers) {}

void Link::flush(Nanoseconds now) {
    const Burst copies(staged_.data(), std::exchange(staged_count_, 0));
    const std::uint32_t bytes = std::exchange(staged_bytes_, 0);
    if (!offer_at_once(bytes, static_cast<std::uint32_t>(copies.size()), now))
        return send(copies, now);
    if (marks(now))
        mark_all(copies);
    shaper_.send(copies, bytes, state_->ns_per_byte, now);
}

/// If even the highest layer would pass behind the whole burst, no packet need be judged alone.
bool Link::offer_at_once(std::uint32_t bytes, std::uint32_t packets, Nanoseconds now) {
    const Nanoseconds start = port_.backlog.free_at(now);
    lc_backlog backlog{start, now};
    lc_meter meter{};
    lc_offer(&state_->signal, &backlog, &meter, 0, bytes, packets);
    if (lc_must_shed(&state_->signal, &backlog, LC_MAX_LAYERS - 1))
        return false;
    port_.backlog.book(now, backlog.busy_until_ns - start);
    lc_add_meter(&meter_, &meter);
    return true;
}

bool Link::marks(Nanoseconds now) const {
    return lc_has_signal(&state_->signal) &&
           now < node_.agent_seen.load(std::memory_order_relaxed) + LC_SIGNAL_LIFETIME_NS;
}

/// On copies of the link's state, which no write to a packet can then be suspected of changing.
[[gnu::flatten]] void Link::mark_all(Burst copies) {
    const lc_link_signal signal = state_->signal;
    std::uint64_t dice = dice_;
    lc_meter meter{};
    const auto mark = [&](std::uint8_t* bytes, auto ipv6) {
        if (lc_packet packet; lc_locate(&packet, bytes, bytes + lc_headers_size(ipv6), ipv6))
            lc_mark(&packet, &signal, &meter, roll(dice));
    };
    for (const rte_mbuf* copy : copies)
        is_ipv6(copy) ? mark(bytes_of(copy), std::true_type{})
                      : mark(bytes_of(copy), std::false_type{});
    dice_ = dice;
    lc_add_meter(&meter_, &meter);
}

void Link::send(Burst frames, Nanoseconds now) {
    const lc_link_signal& signal = state_->signal;
    const Nanoseconds start = port_.backlog.free_at(now);
    const bool marking = marks(now);
    lc_backlog backlog{start, now};
    std::size_t kept = 0;
    std::uint64_t bytes = 0;
    for (rte_mbuf* frame : frames) {
        lc_packet packet;
        if (!lc_parse(&packet, bytes_of(frame), bytes_of(frame) + frame->data_len)) {
            meter_.other_bytes += frame->pkt_len;
        } else if (!lc_offer(&signal, &backlog, &meter_, lc_height(packet.header), frame->pkt_len,
                             1)) {
            rte_pktmbuf_free(frame);
            continue;
        } else if (marking) {
            lc_mark(&packet, &signal, &meter_, roll(dice_));
        }
        frames[kept++] = frame;
        bytes += frame->pkt_len;
    }
    port_.backlog.book(now, backlog.busy_until_ns - start);
    if (kept > 0)
        shaper_.send(frames.first(kept), bytes, state_->ns_per_byte, now);
}

lc_meter Link::read_meter() const {
    std::array<std::uint64_t, sizeof(lc_meter) / sizeof(std::uint64_t)> counters{};
    for (std::size_t i = 0; i < counters.size(); ++i)
        counters[i] = read_counter(reinterpret_cast<const std::uint64_t*>(&meter_)[i]);
    auto meter = std::bit_cast<lc_meter>(counters);
    meter.drops[LC_DROP_TRANSMIT_FAILED] += read_counter(shaper_.refused());
    return meter;
}

std::uint64_t Link::read_queue_drops() const {
    return read_counter(shaper_.overflowed());
}

} // namespace layercast::dpdk

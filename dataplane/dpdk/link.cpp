#include "dataplane/dpdk/link.hpp"

#include "dataplane/core/junction_rules.h"
#include "dataplane/core/link_rules.h"

#include <rte_random.h>

#include <bit>
#include <utility>

namespace layercast::dpdk {
namespace {

/// The top of a linear congruential generator, which is all that marking needs.
std::uint16_t roll(std::uint32_t& random) {
    random = random * 1664525 + 1013904223;
    return static_cast<std::uint16_t>(random >> 16);
}

/// Each counter has one writer, and is read whole.
std::uint64_t read_counter(const std::uint64_t& counter) {
    return __atomic_load_n(&counter, __ATOMIC_RELAXED);
}

} // namespace

Link::Link(Node& node, unsigned number, unsigned worker)
    : node_(node), port_(node.ports[number]), state_(port_.state), gathers_(port_.device.gathers()),
      random_(static_cast<std::uint32_t>(rte_rand())),
      shaper_(port_, static_cast<std::uint16_t>(worker),
              node.settings.buffers / node.settings.workers) {}

void Link::flush(Nanoseconds now) {
    const Burst copies(copies_.data(), std::exchange(staged_count_, 0));
    const std::uint32_t bytes = std::exchange(staged_bytes_, 0);
    const bool at_once = offer_at_once(bytes, static_cast<std::uint32_t>(copies.size()), now);
    rewrite(copies.size(), at_once && marks(now) ? state_->signal : lc_link_signal{});
    if (at_once)
        shaper_.send(copies, bytes, state_->ns_per_byte, now);
    else
        send(copies, now);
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

/// The junction's rewrite and the link's mark in one. It works on copies of the link's state, which
/// no write to a packet can then be suspected of changing.
[[gnu::flatten]] void Link::rewrite(std::size_t count, lc_link_signal signal) {
    const auto address = state_->address;
    std::uint32_t random = random_;
    const auto apply = [&](const Rewrite& copy, bool ipv6) {
        const lc_packet packet = headers_of(copy.bytes, ipv6);
        lc_arrival arrival;
        lc_arrive(&packet, copy.route, &arrival);
        lc_draft draft = lc_draft_copy(&packet, &arrival, copy.branch, address.data());
        lc_mark_draft(&packet, &draft, &signal, &meter_, roll(random));
        lc_store_draft(&packet.header->signal, &draft);
    };
    // The two calls differ in what the compiler knows: each keeps only its own feedback's rules.
    const auto dispatch = [&](const Rewrite& copy, bool ipv6) {
        if (lc_feedback_of(headers_of(copy.bytes, ipv6).header->controller) == LC_BY_PENALTY)
            return apply(copy, ipv6);
        apply(copy, ipv6);
    };
    for (const Rewrite& copy : std::span(rewrites_).first(count))
        is_ipv6(copy.bytes) ? dispatch(copy, true) : dispatch(copy, false);
    random_ = random;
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
            lc_mark(&packet, &signal, &meter_, roll(random_));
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

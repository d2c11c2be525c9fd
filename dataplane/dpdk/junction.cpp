#include "dataplane/dpdk/junction.hpp"

#include <rte_prefetch.h>

#include <utility>

namespace layercast::dpdk {
namespace {

constexpr std::size_t prefetch_distance = 8;

/// Of a frame that is known to hold them.
[[gnu::always_inline]] inline lc_packet headers_of(const rte_mbuf* frame, bool ipv6) {
    lc_packet packet{};
    std::uint8_t* bytes = bytes_of(frame);
    lc_locate(&packet, bytes, bytes + lc_headers_size(ipv6), ipv6);
    return packet;
}

} // namespace

template <bool ipv6>
[[gnu::always_inline]] inline bool Junction::recognise(rte_mbuf* frame,
                                                       Candidate& candidate) const {
    const lc_packet packet = headers_of(frame, ipv6);
    if (frame->data_len < lc_headers_size(ipv6) || !lc_is_ours(&packet))
        return false;
    lc_session_key key;
    lc_session_of(&packet, &key);
    candidate.frame = frame;
    candidate.bucket = &node_.routes.bucket_of(key);
    rte_prefetch0(candidate.bucket);
    return true;
}

/// The last copy is the frame itself, unless this node's own receivers need it.
[[gnu::always_inline]] inline void
Junction::copy_to_branches(rte_mbuf* frame, const lc_packet& packet, const lc_route& route) {
    const std::uint32_t length = frame->pkt_len;
    lc_arrival arrival;
    lc_arrive(&packet, &route, &arrival);
    const lc_branch* const end = route.branches + route.branch_count;
    for (const lc_branch* branch = route.branches;; ++branch) {
        const bool last = branch + 1 == end || !lc_branch_takes(branch + 1, arrival.layer);
        Link& link = *links_[branch->port];
        const PortState& port = link.state();
        if (length > port.max_frame) {
            link.count(LC_DROP_TOO_BIG);
        } else if (last && !route.local_receivers) {
            lc_prepare_copy(&packet, &arrival, branch, port.address.data());
            return link.stage(frame, length);
        } else if (rte_mbuf* copy = copier_.copy(frame, link.gathers())) {
            const lc_packet copied = headers_of(copy, packet.ipv6);
            lc_prepare_copy(&copied, &arrival, branch, port.address.data());
            link.stage(copy, length);
        } else {
            link.count(LC_DROP_NO_BUFFER);
        }
        if (last)
            break;
    }
    if (!route.local_receivers)
        return rte_pktmbuf_free(frame);
    lc_prepare_local(&packet, &arrival);
    pass_to_kernel(frame);
}

template <bool ipv6>
[[gnu::always_inline]] inline void Junction::route(const Candidate& candidate, Link& from,
                                                   bool leased) {
    rte_mbuf* frame = candidate.frame;
    const lc_packet packet = headers_of(frame, ipv6);
    lc_session_key key;
    lc_session_of(&packet, &key);
    const lc_route* route = RouteTable::search_from(candidate.entry, key);
    // With no children here, the packet may yet be for a socket.
    if (!route)
        return pass_to_kernel(frame);
    if (!leased) {
        from.count(LC_DROP_NO_AGENT);
        return pass_to_kernel(frame);
    }
    const lc_drop drop = lc_admit(&packet, frame->pkt_len, raw(from.state().interface), route);
    if (drop != LC_NO_DROP)
        return lc_is_only_local(route, drop) ? pass_to_kernel(frame) : refuse(frame, from, drop);
    if (packet.header->layer == LC_ANNOUNCEMENT)
        tell_agent(frame);
    copy_to_branches(frame, packet, *route);
}

void Junction::forward(Burst frames, std::uint16_t port, Nanoseconds now) {
    Link& from = *links_[port];
    std::array<Candidate, burst_size> candidates;
    std::size_t count = 0;
    for (std::size_t i = 0; i < std::min(prefetch_distance, frames.size()); ++i)
        rte_prefetch0(bytes_of(frames[i]));
    for (std::size_t i = 0; i < frames.size(); ++i) {
        if (i + prefetch_distance < frames.size())
            rte_prefetch0(bytes_of(frames[i + prefetch_distance]));
        rte_mbuf* frame = frames[i];
        if (frame->nb_segs > 1 && rte_pktmbuf_linearize(frame) != 0)
            refuse(frame, from, LC_DROP_TOO_BIG);
        else if (is_ipv6(frame) ? recognise<true>(frame, candidates[count])
                                : recognise<false>(frame, candidates[count]))
            ++count;
        else
            pass_to_kernel(frame);
    }

    const std::span ours(candidates.data(), count);
    for (Candidate& candidate : ours) {
        candidate.entry = RouteTable::first_in(*candidate.bucket);
        rte_prefetch0(candidate.entry);
        rte_prefetch0(RTE_PTR_ADD(candidate.entry, RTE_CACHE_LINE_SIZE));
    }

    const bool leased = now <= node_.lease_until.load(std::memory_order_relaxed);
    for (const Candidate& candidate : ours)
        is_ipv6(candidate.frame) ? route<true>(candidate, from, leased)
                                 : route<false>(candidate, from, leased);

    if (const std::size_t others = std::exchange(kernel_count_, 0))
        from.count(LC_DROP_NO_BUFFER, node_.to_kernel.post({for_kernel_.data(), others}, port));
}

[[gnu::cold]] void Junction::refuse(rte_mbuf* frame, Link& link, lc_drop drop) {
    link.count(drop);
    rte_pktmbuf_free(frame);
}

/// If the agent has fallen behind, the next announcement will do.
[[gnu::cold]] void Junction::tell_agent(const rte_mbuf* frame) const {
    const lc_packet packet = headers_of(frame, is_ipv6(frame));
    lc_heard_announcement heard{};
    lc_session_of(&packet, &heard.key);
    heard.size = static_cast<std::uint16_t>(std::min<std::size_t>(
        frame->data_len - lc_payload_offset(packet.ipv6), sizeof heard.payload));
    std::memcpy(heard.payload, packet.header, heard.size);
    rte_ring_mp_enqueue_elem(node_.announcements.get(), &heard, sizeof heard);
}

} // namespace layercast::dpdk

#pragma once

#include "dataplane/dpdk/buffers.hpp"

#include <cstring>

namespace layercast::dpdk {

/// Makes copies of frames, from buffers that it takes from the pool a burst at a time.
class Copier {
public:
    explicit Copier(rte_mempool& pool) : pool_(pool) {}
    Copier(const Copier&) = delete;
    Copier& operator=(const Copier&) = delete;
    ~Copier() { discard({spare_.data(), spare_count_}); }

    /// Null if the pool is empty. If `may_share`, the copy of a large frame is only its headers,
    /// chained to the original's payload, which nobody may then write to.
    [[gnu::always_inline]] rte_mbuf* copy(rte_mbuf* original, bool may_share) {
        if (may_share && original->data_len >= least_shared_frame)
            return share(original);
        return copy_start(original, original->data_len);
    }

private:
    /// Below this, copying costs less than a second buffer and its reference count.
    static constexpr unsigned least_shared_frame = 512;

    /// No frame of ours is shorter than a cache line, and many are no longer.
    static void copy_bytes(std::uint8_t* to, const std::uint8_t* from, std::size_t length) {
        constexpr std::size_t shortest = 64;
        std::memcpy(to, from, shortest);
        if (length > shortest)
            std::memcpy(to + shortest, from + shortest, length - shortest);
    }

    /// A pool's buffers are unchained and have one reference. Of their other fields, a transmit
    /// queue reads only these and the lengths.
    rte_mbuf* take_buffer() {
        if (spare_count_ == 0 && !refill())
            return nullptr;
        rte_mbuf* buffer = spare_[--spare_count_];
        buffer->data_off = RTE_PKTMBUF_HEADROOM;
        buffer->ol_flags = 0;
        return buffer;
    }

    [[gnu::always_inline]] rte_mbuf* copy_start(const rte_mbuf* original, std::uint16_t length) {
        rte_mbuf* copy = take_buffer();
        if (copy) {
            copy_bytes(bytes_of(copy), bytes_of(original), length);
            copy->pkt_len = copy->data_len = length;
        }
        return copy;
    }

    bool refill();
    rte_mbuf* share(rte_mbuf* original);

    rte_mempool& pool_;
    std::size_t spare_count_ = 0;
    std::array<rte_mbuf*, burst_size> spare_{};
};

} // namespace layercast::dpdk

#pragma once

#include "dataplane/dpdk/buffers.hpp"

#include <rte_prefetch.h>

#include <cstring>

namespace layercast::dpdk {

/// Makes copies of frames, from buffers that it takes from the pool a burst at a time. Each copy
/// is whole: a header chained to a shared payload would turn off most drivers' vector transmit.
class Copier {
public:
    explicit Copier(rte_mempool& pool) : pool_(pool) {}
    Copier(const Copier&) = delete;
    Copier& operator=(const Copier&) = delete;
    ~Copier() { discard({spare_.data(), spare_count_}); }

    struct Copy {
        rte_mbuf* frame;
        std::uint8_t* bytes;
    };

    /// Null if the pool is empty. A pool's buffers are unchained and have one reference. Of their
    /// other fields, a transmit queue reads only those that are set here.
    [[gnu::always_inline]] Copy copy(const std::uint8_t* bytes, std::uint16_t length) {
        if (spare_count_ == 0 && !refill()) [[unlikely]]
            return {};
        rte_mbuf* copy = spare_[--spare_count_];
        std::uint8_t* to = bytes_of_fresh(copy);
        if (spare_count_ >= look_ahead) {
            rte_prefetch0(spare_[spare_count_ - look_ahead]);
            rte_prefetch0(bytes_of_fresh(spare_[spare_count_ - look_ahead]));
        }
        copy->data_off = RTE_PKTMBUF_HEADROOM;
        copy->ol_flags = 0;
        copy->pkt_len = copy->data_len = length;
        // No frame of ours is shorter than a cache line, and many are no longer.
        constexpr std::size_t shortest = 64;
        std::memcpy(to, bytes, shortest);
        if (length > shortest)
            std::memcpy(to + shortest, bytes + shortest, length - shortest);
        return {copy, to};
    }

private:
    static constexpr std::size_t look_ahead = 6;

    /// Without reading the buffer, which is not in the cache yet. The pool has no private area.
    static std::uint8_t* bytes_of_fresh(rte_mbuf* buffer) {
        return reinterpret_cast<std::uint8_t*>(buffer + 1) + RTE_PKTMBUF_HEADROOM;
    }

    bool refill();

    rte_mempool& pool_;
    std::size_t spare_count_ = 0;
    std::array<rte_mbuf*, burst_size> spare_{};
};

} // namespace layercast::dpdk

#pragma once

#include "dataplane/dpdk/buffers.hpp"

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

    /// Null if the pool is empty. A pool's buffers are unchained and have one reference. Of their
    /// other fields, a transmit queue reads only those that are set here.
    [[gnu::always_inline]] rte_mbuf* copy(const std::uint8_t* bytes, std::uint16_t length) {
        if (spare_count_ == 0 && !refill()) [[unlikely]]
            return nullptr;
        rte_mbuf* copy = spare_[--spare_count_];
        copy->data_off = RTE_PKTMBUF_HEADROOM;
        copy->ol_flags = 0;
        copy->pkt_len = copy->data_len = length;
        // No frame of ours is shorter than a cache line, and many are no longer.
        constexpr std::size_t shortest = 64;
        std::uint8_t* to = bytes_of(copy);
        std::memcpy(to, bytes, shortest);
        if (length > shortest)
            std::memcpy(to + shortest, bytes + shortest, length - shortest);
        return copy;
    }

private:
    bool refill();

    rte_mempool& pool_;
    std::size_t spare_count_ = 0;
    std::array<rte_mbuf*, burst_size> spare_{};
};

} // namespace layercast::dpdk

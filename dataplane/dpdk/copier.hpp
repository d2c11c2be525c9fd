#pragma once

#include "dataplane/dpdk/buffers.hpp"

#include <rte_memcpy.h>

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
    rte_mbuf* copy(rte_mbuf* original, bool may_share) {
        if (may_share && original->data_len >= least_shared_frame)
            return share(original);
        return copy_start(original, original->data_len);
    }

private:
    /// Below this, copying costs less than a second buffer and its reference count.
    static constexpr unsigned least_shared_frame = 512;

    rte_mbuf* take_buffer() {
        if (spare_count_ == 0 && !refill())
            return nullptr;
        return spare_[--spare_count_];
    }

    rte_mbuf* copy_start(const rte_mbuf* original, std::uint16_t length) {
        rte_mbuf* copy = take_buffer();
        if (copy) {
            rte_memcpy(bytes_of(copy), bytes_of(original), length);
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

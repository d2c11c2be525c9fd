#include "dataplane/dpdk/copier.hpp"

#include "dataplane/core/wire.h"

namespace layercast::dpdk {

bool Copier::refill() {
    // A pool that is nearly empty refuses a whole burst.
    for (const unsigned count : {burst_size, 1U})
        if (rte_mempool_get_bulk(&pool_, reinterpret_cast<void**>(spare_.data()), count) == 0) {
            spare_count_ = count;
            return true;
        }
    return false;
}

rte_mbuf* Copier::share(rte_mbuf* original) {
    const auto headers = static_cast<std::uint16_t>(lc_headers_size(true));
    rte_mbuf* head = copy_start(original, headers);
    rte_mbuf* payload = head ? take_buffer() : nullptr;
    if (!payload) {
        rte_pktmbuf_free(head);
        return nullptr;
    }
    rte_pktmbuf_attach(payload, original);
    rte_pktmbuf_adj(payload, headers);
    rte_pktmbuf_chain(head, payload);
    return head;
}

} // namespace layercast::dpdk

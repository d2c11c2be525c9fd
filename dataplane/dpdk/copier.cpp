#include "dataplane/dpdk/copier.hpp"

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

} // namespace layercast::dpdk

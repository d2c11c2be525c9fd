#include "dataplane/dpdk/rcu.hpp"

#include <cstdlib>

namespace layercast::dpdk {

Rcu::Rcu(unsigned readers)
    : state_(static_cast<rte_rcu_qsbr*>(
                 std::aligned_alloc(RTE_CACHE_LINE_SIZE, rte_rcu_qsbr_get_memsize(readers))),
             std::free) {
    if (!state_)
        throw std::bad_alloc();
    rte_rcu_qsbr_init(state_.get(), readers);
    for (unsigned reader = 0; reader < readers; ++reader)
        rte_rcu_qsbr_thread_register(state_.get(), reader);
}

void Rcu::retire(std::shared_ptr<const void> unlinked) {
    retired_.push_back({rte_rcu_qsbr_start(state_.get()), std::move(unlinked)});
    reclaim();
}

void Rcu::reclaim() {
    while (!retired_.empty() && rte_rcu_qsbr_check(state_.get(), retired_.front().token, false))
        retired_.pop_front();
}

} // namespace layercast::dpdk

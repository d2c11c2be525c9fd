// How the agent replaces what the workers read, without a lock: read, copy, update.
#pragma once

#include <rte_rcu_qsbr.h>

#include <deque>
#include <memory>

namespace layercast::dpdk {

class Rcu {
public:
    explicit Rcu(unsigned readers);

    /// A reader holds no pointer from before these calls, and none at all while it is offline.
    void go_online(unsigned reader) { rte_rcu_qsbr_thread_online(state_.get(), reader); }
    void go_offline(unsigned reader) { rte_rcu_qsbr_thread_offline(state_.get(), reader); }
    void pass(unsigned reader) { rte_rcu_qsbr_quiescent(state_.get(), reader); }

    /// For the one writer: keeps what it has unlinked until no reader can have it. Never waits.
    void retire(std::shared_ptr<const void> unlinked);
    void reclaim();
    /// For any thread that is no reader: returns once every reader has passed.
    void wait_for_readers() { rte_rcu_qsbr_synchronize(state_.get(), RTE_QSBR_THRID_INVALID); }

private:
    struct Retired {
        std::uint64_t token;
        std::shared_ptr<const void> object;
    };

    std::unique_ptr<rte_rcu_qsbr, void (*)(void*)> state_;
    std::deque<Retired> retired_;
};

} // namespace layercast::dpdk

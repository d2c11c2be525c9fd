#pragma once

#include "dataplane/dpdk/underlay.hpp"

#include <optional>

struct rte_mempool;

namespace layercast::dpdk {

/// A started ethdev port. Each worker transmits on the queue of its own number.
class Device {
public:
    /// Opens `settings.ports[number]`. Throws, and says what to do, if it cannot.
    Device(const Settings& settings, unsigned number, rte_mempool& pool);
    Device(const Device&) = delete;
    Device& operator=(const Device&) = delete;
    ~Device();

    std::uint16_t id() const { return id_; }
    std::uint16_t queues() const { return queues_; }
    /// Whether a frame that it sends may be a chain of buffers.
    bool gathers() const { return gathers_; }
    const std::array<std::uint8_t, 6>& address() const { return address_; }
    /// The kernel's interface on which an af_packet or af_xdp port sends, or none.
    IfIndex underlying() const { return underlay_ ? underlay_->index() : IfIndex::none; }
    /// One for each queue, readable when a frame arrives. Empty if the driver has none.
    const std::vector<int>& sockets() const { return sockets_; }

    bool is_up() const;
    /// 0 if it is not known.
    double speed_bps() const;
    /// The frames that were lost on arrival for want of a buffer. For one thread.
    std::uint64_t missed();

private:
    void start(const Settings& settings, rte_mempool& pool);
    void check_underlay(const Settings& settings, bool queue_by_queue) const;
    void check(int result, const char* what) const;

    std::string name_;
    std::uint16_t id_ = 0;
    std::uint16_t queues_ = 0;
    bool gathers_ = false;
    std::array<std::uint8_t, 6> address_{};
    std::optional<Underlay> underlay_;
    std::uint64_t ring_drops_ = 0;
    std::vector<int> sockets_;
};

} // namespace layercast::dpdk

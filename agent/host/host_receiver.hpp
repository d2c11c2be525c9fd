#pragma once

#include "agent/host/layercast.h"
#include "agent/host/limit_report.hpp"
#include "agent/host/repair_client.hpp"
#include "agent/host/subscription.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/parents.hpp"
#include "agent/os/poller.hpp"
#include "agent/os/rate_channel.hpp"
#include "control/protocol/host/receiver.hpp"

#include <deque>

namespace layercast {

/// The receiver's state machine on real sockets. It follows the route to the source as it changes.
class HostReceiver {
public:
    explicit HostReceiver(const layercast_receiver_options& options);
    HostReceiver(const HostReceiver&) = delete;
    HostReceiver& operator=(const HostReceiver&) = delete;
    ~HostReceiver();

    int fd() const { return poller_.fd(); }
    /// Null if there is none. It stays until the next call.
    const layercast_event* next();
    layercast_receiver_stats stats() const;

private:
    struct Reading {
        Time time;
        std::uint64_t bytes = 0;
    };

    void gather_events();
    bool read_packets(Time now);
    void take_datagram(Time now, const Datagram& datagram);
    /// `packet` is the datagram's payload, or in a batch one segment of that. `group` is the layer
    /// to whose group it was sent.
    void take_packet(Time now, const Datagram& datagram, std::optional<unsigned> group,
                     ByteView packet);
    layercast_event& add_payload(unsigned layer, std::uint32_t sequence, ByteView payload);
    void deliver_held();
    Time deadline() const { return std::min(receiver_.deadline(), repair_.deadline()); }
    void update(Time now);
    void follow_route();
    void tell_parent(const std::optional<Request>& request);
    void leave_parent();
    void report_state(Time now);

    SessionId session_;
    std::size_t lower_headers_; ///< the bytes of a frame before its UDP payload
    Time opened_;
    Receiver receiver_;
    Authenticator authenticator_;
    KernelTables kernel_;
    Parents parents_{kernel_, [](IfIndex) { return true; }};
    RateSender sender_;
    std::optional<Parent> parent_;
    std::optional<Subscription> subscription_;
    DatagramBatch batch_;
    Timer timer_;
    Poller poller_;
    RepairClient repair_{receiver_, session_, kernel_, authenticator_, poller_};
    bool route_in_doubt_ = false; ///< following it failed, as for want of a descriptor
    bool drained_ = false;        ///< the last read left the sockets empty

    std::vector<layercast_event> events_;
    std::size_t events_taken_ = 0;
    std::deque<Bytes> held_payloads_; ///< that those events point to
    layercast_receiver_state state_ = LAYERCAST_STATE_WAITING;
    Time heard_at_; ///< the last update at which the path was not silent
    std::string message_;
    LimitReport limit_report_;
    LossReport loss_report_;
    std::deque<Reading> readings_; ///< of the last half second
    std::uint64_t earlier_overflows_ = 0;
    std::uint64_t refused_ = 0;
};

} // namespace layercast

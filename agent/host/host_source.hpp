#pragma once

#include "agent/host/emitter.hpp"
#include "agent/host/layercast.h"
#include "agent/host/send_queue.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/poller.hpp"
#include "agent/os/rate_listener.hpp"
#include "agent/os/repair_channel.hpp"
#include "control/protocol/host/source_repair.hpp"

#include <deque>

namespace layercast {

/// The source's state machine on real sockets.
class HostSource {
public:
    explicit HostSource(const layercast_source_options& options);

    int fd() const { return poller_.fd(); }
    /// Null if there is none. It stays until the next call.
    const layercast_event* next();
    /// False if nobody asks for the layer.
    bool send(unsigned layer, ByteView payload);
    void set_layers(const LayerTable& layers);
    layercast_source_stats stats() const;

private:
    void receive_requests(Time now);
    void receive_repair_requests(Time now);
    void send_parities(Time now);
    void send_due(Time now);
    void follow_mtu();
    void check_departures(Time now);
    /// Unless it is empty.
    void tell(std::string message);
    /// Returns the turns that it took.
    int send_batch(Time now, unsigned layer);
    /// Returns the frame's bytes, or 0 if the turn was let pass.
    std::size_t take_turn(Time now, unsigned layer);
    void schedule(Time now);
    std::size_t frame_bytes(ByteView payload) const;

    SessionId session_;
    Source source_;
    std::size_t header_bytes_; ///< of a data frame
    Authenticator authenticator_;
    decltype(layercast_source_options::fill) fill_;
    void* context_;
    Bytes buffer_;            ///< for `fill_`, and as large as the frame size allows
    std::size_t max_payload_; ///< what also fits the MTU of every interface with a child
    SendQueue queue_;
    KernelTables kernel_;
    RateListener listener_;
    Emitter emitter_;
    SourceRepair repair_{source_, session_};
    RepairChannel repair_channel_{session_.is_ipv6(), kernel_};
    Timer timer_;
    Poller poller_;
    LayerCount reported_;
    std::optional<LargestFrame> largest_; ///< since the last announcement
    DepartureReport departures_;
    Time next_check_;
    std::deque<std::string> untold_;
    layercast_event event_{};
    std::string message_; ///< of the last event
    std::uint64_t refused_ = 0;
    std::uint64_t parities_ = 0;
};

} // namespace layercast

#pragma once

#include "control/model/random.hpp"
#include "control/protocol/host/receiver.hpp"
#include "control/protocol/repair/repair_backoff.hpp"
#include "control/protocol/repair/repair_window.hpp"
#include "control/protocol/repair/request_pacer.hpp"

namespace layercast {

/// A receiver's side of repair. It stands between a Receiver and the application, so the Receiver
/// and its loss guard see every loss as it was. Give it each packet that the Receiver has accepted.
/// At deadline(), call advance() and send the request, if it returns one. After any call, deliver
/// what take_held() returns, before any payload of the call's own.
class ReceiverRepair {
public:
    struct Totals {
        std::uint64_t repaired = 0; ///< data packets
        std::uint64_t base_repaired = 0;
        std::uint64_t requests = 0; ///< packets, copies included
    };

    ReceiverRepair(Receiver& receiver, const SessionId& session);
    ReceiverRepair(const ReceiverRepair&) = delete; // its windows refer to it

    /// Whether there is anyone to ask. A source on the same node loses nothing on the way.
    void set_reachable(bool reachable) { is_reachable_ = reachable; }

    /// True if the payload is to be delivered now.
    bool on_data(Time now, const lc_header& header, ByteView payload);
    void on_announcement(Time now, const lc_header& header, const Announcement& announcement);
    /// A parity, or a neighbour's request.
    void on_packet(Time now, const RepairPacket& packet);

    std::optional<PacedRequest> advance(Time now);
    Time deadline() const { return deadline_; }
    std::optional<HeldPayload> take_held();
    bool has_held() const { return !held_.empty(); }

    bool is_waiting() const { return deadline_ != never; }
    const RepairBackoff& backoff() const { return backoff_; }
    const Totals& totals() const { return totals_; }

private:
    using Job = RepairWindow::Job;

    struct Layer {
        RepairWindow window;
        std::uint64_t missing = 0; ///< the Receiver's count, as far as the window knows of it
    };

    Layer& layer_of(const lc_header& header, unsigned layer);
    bool may_ask_for(Time now, unsigned layer) const;
    Job* job_of(const RepairBlock& block);
    void take_parity(Time now, const Parity& parity);
    void overhear(Time now, const RepairRequest& request);
    void plan(Time now, RepairWindow& window);
    std::optional<RepairWant> ask_for(Time now, const RepairWindow& window, Job& job);
    void note_asked(Time now, Job& job);
    void earn();
    void count_mended();
    Duration round_trip() const;

    Receiver& receiver_;
    SessionId session_;
    SessionTag tag_;
    Duration patience_;
    bool is_reachable_ = true;
    std::uint8_t epoch_ = 0;
    RepairWindow::Output held_;
    std::vector<Layer> layers_;
    Time deadline_ = never;
    Random random_;
    RequestPacer pacer_;
    RepairBackoff backoff_;
    double spent_ = 0; ///< parities asked for, less those that arriving data has earned
    double most_spent_ = 0;
    std::uint64_t earned_by_ = 0; ///< the packets that had arrived when that was last worked out
    std::deque<Duration> round_trips_; ///< the latest
    Totals totals_;
};

} // namespace layercast

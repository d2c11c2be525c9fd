#pragma once

#include "control/protocol/router/admission.hpp"
#include "control/protocol/router/link_sharing.hpp"
#include "control/protocol/router/repair_relay.hpp"
#include "control/protocol/router/takeover.hpp"
#include "control/protocol/router/trace_relay.hpp"
#include "control/protocol/router/uplink_reports.hpp"

namespace layercast {

/// All that an agent decides: a link for each interface and a junction for each session. After
/// any input, and at deadline(), call advance() and carry out what it returns.
///
///      rate packets ─▶ Admission ─▶ SessionTable ─▶ RequestSchedule ─▶ Outbox ─▶ rate packets
///                                     ▲      └────▶ InstalledRoute ────────────▶ routes
///                                     ▼
///                      Takeover ─▶ LinkSharing
///                                     ▲
///                                     ▼
///      meters ───────────────────▶ RouterInterfaces ───────────────────────────▶ signals
class Router {
public:
    using Surroundings = RouterSurroundings;

    struct Output {
        std::vector<std::pair<IfIndex, lc_link_signal>> signals;
        std::vector<SessionId> removed_routes;
        std::vector<SessionId> routes; ///< that have changed: see route_of()
        std::vector<OutgoingRatePacket> packets;
        RepairRelay::Output repair;
    };

    /// What one of its controllers' parts publishes. A router part has neither field of the last
    /// two.
    struct Publication {
        Controller controller{};
        PublishedValues values;
        IfIndex interface = IfIndex::none; ///< of a link part
        std::optional<SessionId> session;  ///< of a junction part
    };

    Router(Time now, RouterSettings settings, ChildId self, Surroundings& surroundings);
    Router(const Router&) = delete; // its parts refer to each other

    void reconfigure(RouterSettings settings);
    /// Adds an interface or changes its settings.
    void set_interface(Time now, IfIndex index, const InterfaceSettings& settings);
    void remove_interface(IfIndex index);
    void on_routes_changed();

    /// A rate packet that names this node as parent, or that is a NeighbourPacket for any node.
    /// Its sender's `address` is for status to show, and for a trace's reply to name.
    void on_rate_packet(Time now, IfIndex from, const RatePacket& packet,
                        const Address& address = {});
    /// A rate packet that this node sent by that interface, as a receiver on it does to its parent.
    void on_local_receiver(Time now, const RatePacket& packet, IfIndex interface = IfIndex::none);
    /// `message` is what follows the header. Returns the source's interval, unless it is malformed.
    /// Announcements must be passed before the rate packets that came after them.
    std::optional<Duration> on_announcement(const SessionId& id, const lc_header& header,
                                            ByteView message, std::optional<Time> arrival = {});
    /// Makes on_announcement() quicker for these, of which each has a `session`.
    template <typename Heard>
    void expect_announcements(std::span<const Heard> heard) {
        sessions_.prefetch(heard, SessionTable::Reads::announcement);
    }
    /// Takes repair's requests and parities.
    RepairRelay& repair() { return repair_; }
    const RepairRelay& repair() const { return repair_; }
    /// Carries on a route that an earlier agent left, until its children send or expire.
    void adopt(Time now, const SessionId& id, const lc_route& route);
    /// Counts a packet that was refused before it got here.
    void refuse(IfIndex from, Refusal refusal) { admission_.refuse(from, refusal); }
    /// Leaves every session, as the last thing before a clean stop.
    void leave_all();

    Output advance(Time now);
    /// May be given the packets of an Output that have been sent, to use their memory again.
    void recycle(std::vector<OutgoingRatePacket> sent) {
        outbox_.recycle(std::move(sent), sessions_.size());
    }
    /// The session must exist.
    lc_route route_of(const SessionId& id) const;
    Time deadline() const {
        return std::min({interval_end_, interfaces_.next_sample(), repair_.deadline()});
    }
    /// When rate packets are next due, which is never before deadline().
    Time interval_end() const { return interval_end_; }

    const RouterInterfaces::Table& interfaces() const { return interfaces_.all(); }
    const SessionTable::Sessions& sessions() const { return sessions_.all(); }
    /// Those on interfaces that are not configured.
    const Refusals& stray_refusals() const { return admission_.stray_refusals(); }
    /// The sum of the requests that cross each link.
    std::map<IfIndex, Rate> declared_loads() const { return sessions_.declared_loads(); }
    std::map<Controller, RouterController::Status> controller_status(Time now) const {
        return parts_.status(now);
    }
    /// Those of the parts that have a session, and any value.
    std::vector<Publication> publications() const;

private:
    using Entry = SessionTable::Entry;

    void read_announcement(Entry& entry, const lc_header& header, const Announcement& announcement,
                           Duration interval);
    void set_local_receivers(const SessionId& id, LocalReceivers receivers);
    void rewrite_route(const SessionId& id);

    void settle(Time now, Entry& entry, Output& output);
    void remove_session(const Entry& entry, Output& output);
    void end_interval(Time now);
    Time end_interval_of(Time now, Entry& entry, bool refreshes);
    bool may_send(const RouterSession& session) const;
    void send(Time now, Entry& entry, const Request& request);
    Sender sender(Time now) const;

    RouterSettings settings_;
    ChildId self_;
    RouterInterfaces interfaces_;
    SessionTable sessions_;
    Outbox outbox_;
    Admission admission_;
    RouterParts parts_;
    LinkSharing sharing_;
    Takeover takeover_;
    UplinkReports reports_;
    TraceRelay traces_{settings_, interfaces_, sessions_, admission_};
    RepairRelay repair_{self_, interfaces_, sessions_};
    LocalReceiverTable local_receivers_;
    Time interval_end_;
    std::uint64_t intervals_ = 0; ///< that have ended
};

} // namespace layercast

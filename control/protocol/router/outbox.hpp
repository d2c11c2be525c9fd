#pragma once

#include "control/protocol/refresh.hpp"
#include "control/wire/rate_packet.hpp"
#include "dataplane/core/interface_index.hpp"

#include <map>

namespace layercast {

/// The next node toward a source.
struct Parent {
    IfIndex interface = IfIndex::none;
    Address address;
    bool is_self = false; ///< the source is on this node

    bool operator==(const Parent&) const = default;
};

struct OutgoingRatePacket {
    IfIndex interface = IfIndex::none;
    RatePacket packet;
};

/// Gathers a router's records into one rate packet a parent, and repeats its leaves: soft state
/// makes up for a lost request, but a lost leave would cost a whole hold time of traffic.
class Outbox {
public:
    /// `rest` is the pace of a request that is at rest.
    void request(const Parent& parent, const SessionId& session, const Request& request,
                 std::optional<Refresh::Pace> rest, RoundTripNote round_trips = {});
    void leave(const Parent& parent, const SessionId& session);
    /// To be called when a session starts to use a parent.
    void cancel_leave(const Parent& parent, const SessionId& session);
    /// To be called once a rate interval.
    void repeat_leaves();

    std::vector<OutgoingRatePacket> take(const Sender& sender);
    /// Keeps the memory of so many small parts of these packets, for later requests.
    void recycle(std::vector<OutgoingRatePacket> sent, std::size_t most);

private:
    struct Leave {
        Parent parent;
        int repeats = 2; ///< on a link that loses 1%, all three are lost once in a million leaves
    };

    /// `expected` is how many records a new packet may come to hold.
    static void add(std::vector<OutgoingRatePacket>& packets, const Parent& parent,
                    RateRecord record, std::size_t expected = 1);

    std::vector<OutgoingRatePacket> packets_;
    /// Apart, since they name a longer interval.
    std::map<Refresh::Pace, std::vector<OutgoingRatePacket>> at_rest_;
    std::multimap<SessionId, Leave> leaves_;
    std::vector<Bytes> spare_parts_;
};

} // namespace layercast

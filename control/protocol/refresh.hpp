#pragma once

#include "control/wire/rate_packet.hpp"

namespace layercast {

/// When a node repeats one session's request. A new request goes out in several rate intervals in a
/// row, in case of loss. After that it is at rest, and only has to keep the parent's state alive.
class Refresh {
public:
    /// The longest gap between a node's packets for a session, unless its rate interval is longer.
    static constexpr Duration longest_gap = 200ms;

    /// What a node says of itself in the packets that hold requests at rest.
    static Sender at_rest(Sender sender);
    /// The hold time that a parent with these timers grants.
    static Duration hold_time_for(const Sender& sender, const Timers& timers);

    /// A node's requests at rest are due in the same intervals, so that they share packets.
    static bool are_all_due(std::uint64_t interval, const Sender& sender);

    /// The request has changed, or the parent may not have it.
    void restart() { copies_ = 0; }
    /// Whether it is to be sent in the node's interval of this number.
    bool is_due(std::uint64_t interval, const Sender& sender) const {
        return !is_at_rest() || are_all_due(interval, sender);
    }
    void note_sent(const Request& request);
    bool is_at_rest() const;

private:
    unsigned copies_ = 0; ///< sent since the last restart
};

} // namespace layercast

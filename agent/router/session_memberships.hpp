#pragma once

#include "agent/os/membership_sockets.hpp"

namespace layercast {

/// Brings the kernel's memberships into line with the layers that are wanted of each session, one
/// membership at a time: with many thousands, each takes the kernel most of a millisecond.
class SessionMemberships {
public:
    /// Part of the joiner's protocol.
    struct Report {
        std::uint32_t groups = 0;  ///< that are joined
        std::uint32_t pending = 0; ///< sessions whose groups are still to be joined or left
        std::uint32_t refused = 0; ///< sessions of which the kernel has refused one
        /// These three are of the last refusal, while there is one.
        IfIndex interface = IfIndex::none;
        std::int32_t error = 0;
        std::uint32_t ipv6 = 0;

        bool operator==(const Report&) const = default;
    };

    void want(const SessionId& id, IfIndex interface, unsigned layers);
    /// After this, drop_doubted() leaves each session that want() has not named again.
    void doubt_all();
    void drop_doubted();
    bool wants_any() const;

    bool has_work() const { return !joining_.empty() || !leaving_.empty(); }
    /// Joins or leaves one group, by whose turn it is. Of the joins, lower layers go first.
    void step();
    /// The turns are of equal time, since a leave can cost the kernel a hundred times a join.
    void change_turn() { joins_go_first_ = !joins_go_first_; }
    void retry_refused();
    Report report() const;

private:
    struct Groups {
        IfIndex interface = IfIndex::none;
        unsigned layers = 0;
    };
    struct Session {
        Groups wanted;
        Groups joined;
        bool doubted = false;
    };
    using Sessions = std::map<SessionId, Session>;

    /// Queues the session if it has a step to take, and forgets it if it has ended.
    void schedule(Sessions::iterator entry);
    void join_next();
    void leave_next();

    MembershipSockets sockets_;
    Sessions sessions_;
    std::set<std::pair<unsigned, SessionId>> joining_; ///< each with the layer that is next
    std::set<SessionId> leaving_;
    bool joins_go_first_ = false;
    std::set<SessionId> refused_;
    Report last_refusal_;
};

} // namespace layercast

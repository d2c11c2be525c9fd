// What the agent and a dataplane share. The agent precomputes all it can, so that a packet needs
// one look-up.
#pragma once

#include "dataplane/core/counters.h"
#include "dataplane/core/wire.h"

enum { LC_MAX_INTERFACES = 64, LC_MAX_SESSIONS = 32768 };

/// A source and the first of its groups. IPv4 addresses are mapped, as in ::ffff:a.b.c.d.
struct lc_session_key {
    lc_be32 source[4];
    lc_be32 group[4];
};

/// The children of a session on one interface.
struct lc_branch {
    uint32_t interface;
    lc_be32 payer;  ///< the child here that asks for the most
    uint8_t layers; ///< how many to copy
    bool charged;   ///< that child is the one that gets the junction's penalty
    uint8_t port;   ///< the back end's own number for the interface, which it fills in
    /// For the signal, under LC_BY_GRANT.
    uint8_t withheld;
    lc_be16 share;
    struct lc_branch_state state;
};

struct lc_route {
    uint32_t parent_interface; ///< toward the source; 0 if that is on this node
    lc_be32 self;              ///< this node's name as a child of its parent
    uint8_t branch_count;
    bool local_receivers; ///< the packets are also for this node's own sockets
    /// By falling layer count, so that a packet's copies are a prefix.
    struct lc_branch branches[LC_MAX_INTERFACES];
};

/// What a marking link asks of the packets of one controller.
struct lc_path_feedback {
    uint16_t threshold;
    uint16_t rate_cap;
    uint8_t unused[3]; ///< keeps the layout of the maps of version 0.1.0
    /// The controller's number. In slot n, 0 stands for n + 1, as in the maps of version 0.1.0.
    uint8_t controller;
};

/// A link can write path feedback for this many controllers at a time. The agent chooses which.
enum { LC_FEEDBACK_SLOTS = 2 };

/// A link's state as the agent last judged it.
struct lc_link_signal {
    bool congested;  ///< epsilon of equation 3
    bool overloaded; ///< see LC_PATH_OVERLOADED
    /// Something else chose what crosses this link, so no one child is known to answer for it.
    bool marks_only;
    /// For a marking link, in `feedback`. For another, in the route of a source on this node.
    bool has_feedback;
    uint32_t shed_after_ns; ///< the backlog at which shedding starts; 0 for never
    uint64_t ns_per_kib;    ///< how long the link takes over 1024 of our bytes
    struct lc_path_feedback feedback[LC_FEEDBACK_SLOTS];
};

/// A model of the queue that our own packets build on a link.
struct lc_backlog {
    uint64_t busy_until_ns;
    uint64_t clock_ns; ///< when the clock was last read
};

/// Running totals over the packets that were given one controller's path feedback.
struct lc_tally {
    uint64_t bytes;
    uint64_t priorities; ///< the sum of their top priorities
    uint64_t packets;    ///< those with a top priority
};

/// Running totals for one interface. Bytes are those offered to the link, before any queue.
struct lc_meter {
    uint64_t our_bytes;
    uint64_t our_packets;
    uint64_t other_bytes;
    uint64_t marked_packets;
    uint64_t drops[LC_DROP_COUNT];
    struct lc_tally tallies[LC_FEEDBACK_SLOTS]; ///< by slot of the link's feedback
};

LC_INLINE void lc_add_tally(struct lc_tally* total, const struct lc_tally* part) {
    total->bytes += part->bytes;
    total->priorities += part->priorities;
    total->packets += part->packets;
}

/// Adds one processor's meter to a total.
LC_INLINE void lc_add_meter(struct lc_meter* total, const struct lc_meter* part) {
    total->our_bytes += part->our_bytes;
    total->our_packets += part->our_packets;
    total->other_bytes += part->other_bytes;
    total->marked_packets += part->marked_packets;
    for (unsigned drop = 0; drop < LC_DROP_COUNT; ++drop) // NOLINT(modernize-loop-convert)
        total->drops[drop] += part->drops[drop];
    for (unsigned slot = 0; slot < LC_FEEDBACK_SLOTS; ++slot) // NOLINT(modernize-loop-convert)
        lc_add_tally(&total->tallies[slot], &part->tallies[slot]);
}

#pragma once

#include "control/wire/rate_packet.hpp"
#include "dataplane/core/interface_index.hpp"

#include <array>
#include <functional>
#include <map>

namespace layercast {

/// A node receives each rate packet once for every interface that it has on the child's LAN, and to
/// serve them all would double the stream. This finds such copies by their bytes, and lets only
/// those on the best interface through. A child with two links of its own is left alone.
class CopyFilter {
public:
    struct Arrival {
        std::size_t digest = 0; ///< of the payload
        IfIndex interface = IfIndex::none;
        Sender sender;
        /// A copy on a better interface is likely, and so worth a short wait.
        bool expects_better = false;
    };
    struct Verdict {
        bool is_copy = false;
        /// The worse interface on which this very packet has been accepted already, if any.
        IfIndex replaces = IfIndex::none;
    };
    /// Whether the first interface is the better one to serve the child on.
    using Better = std::function<bool(IfIndex, IfIndex)>;

    Verdict filter(Time now, const Arrival& arrival, const Better& better);
    /// To be called for a packet that was let through and has passed all other checks.
    void note_accepted(const Arrival& arrival) { recent_of(arrival).accepted = true; }

private:
    struct Recent {
        std::size_t digest = 0;
        IfIndex interface = IfIndex::none; ///< the best so far
        bool accepted = false;
        Time received;
    };

    Recent& recent_of(const Arrival& arrival) { return recent_[arrival.digest % recent_.size()]; }
    void mute(Time now, const Sender& sender, IfIndex interface);

    std::array<Recent, 512> recent_{};
    /// Until when a child's packets on an interface are taken for copies.
    std::map<std::pair<ChildId, IfIndex>, Time> muted_;
    Time next_pruning_;
};

} // namespace layercast

#pragma once

#include "agent/os/next_hop_choice.hpp"
#include "agent/os/routes.hpp"

#include <map>

namespace layercast {

/// The parent toward each source in use, kept in step with the kernel's routes. A changed route
/// costs a query only for the sources in its prefix.
class Parents {
public:
    /// Whether a session can arrive on an interface.
    using Usable = std::function<bool(IfIndex)>;

    Parents(const KernelTables& kernel, Usable usable);

    /// Readable when a route may have changed. Then call follow().
    int fd() const { return changes_.fd(); }
    /// Says whether any parent changed. `links_changed` covers interfaces, addresses and what is
    /// usable: the kernel removes IPv4 routes with those, and tells nobody.
    bool follow(Time now, bool links_changed);
    /// To be called several times a second. Says whether any parent changed.
    bool review(Time now);

    /// What helps to choose the parent of a source that has none yet.
    struct Hint {
        std::optional<Origin> child;
        IfIndex in_use = IfIndex::none; ///< where its packets arrive already
    };
    std::optional<Parent> toward(Time now, const Address& source, const Hint& hint);
    void note_answer(Time now, const Address& source, Duration interval);
    /// Null if toward() has not been asked.
    const NextHopChoice* find(const Address& source) const;
    /// Forgets all sources but these.
    void keep_only(const std::set<Address>& sources);

private:
    struct Entry {
        NextHopChoice choice;
        std::optional<Origin> child; ///< whose route stands in if the node has none of its own
    };

    bool look_up(Time now, const Address& source, Entry& entry, IfIndex in_use = IfIndex::none);
    bool look_up_all(Time now);

    Usable usable_;
    Netlink changes_;
    Routes routes_;
    std::map<Address, Entry> entries_;
    Time look_again_at_ = never;
};

} // namespace layercast

#pragma once

#include "control/controllers/bidding/claim.hpp"
#include "control/controllers/interface/router_controller.hpp"
#include "control/controllers/price/outline.hpp"

namespace layercast {

/// The name by which an outline refers to a session: FNV-1a over its source and group.
std::uint32_t outline_name_of(const SessionId& id);

/// Keeps the latest outline of each child router, and joins them into this router's own.
class ChildOutlines {
public:
    struct Joined {
        /// It starts with a root for each session, and then has a branch for each of `claims`.
        Outline outline;
        std::vector<Claim*> claims;
        std::size_t own_links = 0; ///< they follow the inlet
    };

    Joined join(const RouterController::Situation& situation);

private:
    struct Child {
        Bytes bytes;
        Outline outline;
        bool heard = false; ///< a bid has named it in this round
        /// By branch of its outline: the branch of this router's that a root continues.
        std::vector<std::size_t> places;
    };

    void receive(const RouterController::Situation& situation);
    void add_bids(Outline& outline, IfIndex interface, const Claim& claim, std::uint32_t session);

    std::map<std::pair<IfIndex, ChildId>, Child> children_;
};

} // namespace layercast

#pragma once

#include "control/controllers/bidding/claim.hpp"
#include "control/controllers/bidding/path_feedback.hpp"
#include "control/controllers/bidding/steady_layers.hpp"
#include "control/protocol/admission.hpp"
#include "control/protocol/junction.hpp"
#include "control/wire/announcement.hpp"

#include <utility>

namespace layercast {

/// A junction's side of `price` and `max-min`: it claims each branch's link for the children
/// there, and turns the links' answers into its route and its own bid. Its state is per branch.
class Grants {
public:
    struct Grant {
        IfIndex interface = IfIndex::none;
        LayerCount layers;  ///< the most that the branch is forwarded
        LayerCount ceiling; ///< the most that its children are offered
        Word share = 0;
        Word margin = 1;
        LayerCount prepaid;
        LayerCount width = max_layers;

        bool operator==(const Grant&) const = default;
    };

    /// What a claim must know of its link beforehand.
    struct Outlet {
        const Limits& limits;
        double price = 0;
        Rate room;
    };

    /// False in a `penalty` session, and until the controller is known.
    bool in_force() const { return !bid_.empty(); }
    Controller controller() const { return bid_.controller; }
    const std::vector<Grant>& branches() const { return grants_; }

    /// True if the claims may have changed.
    bool hear(const lc_header& header, const Announcement& announcement);
    /// In place of announcements, for a source on this node.
    void learn_from_children(Time now, const Junction& junction);
    /// Takes over an earlier agent's grants. False if the route has none.
    bool adopt(const lc_route& route);
    /// It has such grants, and cannot claim them before it has learnt the layers.
    bool awaits_announcement() const { return adopted_ && layers_.table().empty(); }

    /// One for each of the junction's branches, as are `outlets`. They refer to this object.
    std::vector<Claim> claim(const Junction& junction, std::span<const Outlet> outlets) const;
    /// Takes those claims back, answered. True if anything has changed.
    bool accept(const Junction& junction, std::span<const Outlet> outlets,
                std::span<const Claim> claims);
    /// Whether anything has changed since the last call.
    bool take_change() { return std::exchange(changed_, false); }

    /// Holds a branch of the route to its grant.
    void apply(lc_branch& branch) const;
    /// What to ask of the parent.
    Request request(const Junction& junction) const;

private:
    bool learn(Controller controller, std::uint8_t epoch, const LayerTable& layers,
               Duration elapsed);
    LayerCount width_of(const Outlet& outlet) const;
    Grant grant_on(IfIndex interface) const;
    Bid bid_of(const Request& request, const Limits& limits) const;
    Bid net_bid(std::span<const Claim> claims, std::span<const Outlet> outlets) const;
    void charge(Claim& claim, const Outlet& outlet, const Bid& total) const;

    Bid bid_; ///< as the parent is to see it
    SteadyLayers layers_;
    PathFeedback terms_;
    std::uint32_t announcement_ = 0; ///< the number of the latest
    std::optional<Time> learnt_;     ///< when a source on this node was last learnt of
    std::vector<Grant> grants_;
    bool changed_ = false;
    bool adopted_ = false; ///< the grants are still an earlier agent's
};

} // namespace layercast

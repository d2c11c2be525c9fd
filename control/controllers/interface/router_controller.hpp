#pragma once

#include "control/controllers/interface/link_controller.hpp"
#include "control/model/address.hpp"
#include "control/wire/rate_packet.hpp"

#include <map>

namespace layercast {

/// A controller's part in a whole router, for one whose links cannot each be divided alone. It sees
/// all of the controller's demands just before the links do, and may add to their details.
class RouterController {
public:
    struct Session {
        SessionId id;
        std::span<Demand> demands; ///< one for each branch, and never none
        /// Equal for the sessions that have the same parent.
        std::pair<IfIndex, Address> parent;
        /// The bytes that the link to it carries in a rate interval; 0 if the source is here.
        double interval_bytes = 0;
    };

    struct Situation {
        ChildId self{};
        std::span<const Session> sessions; ///< in the order of their addresses
        std::map<IfIndex, Rate> available; ///< to this controller, on each link
    };

    virtual ~RouterController() = default;

    /// True if it is to be called again even if no demand changes.
    virtual bool plan(const Situation& situation) = 0;
};

} // namespace layercast

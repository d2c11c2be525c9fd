#pragma once

#include "control/controllers/interface/link_controller.hpp"
#include "control/model/settings.hpp"
#include "control/protocol/envelope.hpp"

#include <map>
#include <memory>
#include <optional>
#include <vector>

namespace layercast {

/// All that a node's junctions ask of one link.
struct LinkDemand {
    std::map<Controller, std::vector<Demand*>> by_controller;
    /// The sessions that are held to no grant, and find their rates from penalties or loss.
    std::size_t probing_sessions = 0;
    Rate probing_rate; ///< the sum of their requests
};

/// Divides a forwarding link's available bandwidth between the controllers, by their numbers of
/// sessions, and has each controller's link part answer its own demands.
class Allocator {
public:
    Allocator();

    /// True while the outcome still moves by itself.
    bool allocate(Time now, const LinkDemand& demand, Rate available);
    void write_feedback(lc_link_signal& signal) const;

    /// The controller must be one that grants.
    const LinkController& part_of(Controller controller) const;
    LinkFigures figures() const;
    /// Those of a marking link with these thresholds.
    LinkFigures figures_at(const lc_link_signal& signal) const;
    /// The load that the grants should make. Unknown while probing sessions add their own.
    std::optional<Rate> planned() const { return planned_; }

private:
    struct Part {
        std::unique_ptr<LinkController> link;
        LinkController::Division division;
    };

    Rate reserve_for_probing(const LinkDemand& demand, Demands granting, Rate available,
                             Duration elapsed);

    /// They choose in this order, from the highest number down, and the last takes what is left.
    std::map<Controller, Part, std::greater<>> parts_;
    Time last_;
    std::optional<Rate> planned_;
    Envelope probing_rate_;
};

} // namespace layercast

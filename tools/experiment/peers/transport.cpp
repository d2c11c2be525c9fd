#include "tools/experiment/peers/transport.hpp"

#include <algorithm>

namespace layercast {

Rate rate_cap_for(const Scenario& scenario, const Scenario::Receiver& receiver) {
    Rate cap = std::min(receiver.max, scenario.sessions[receiver.session].layers.total());
    for (const auto hop : receiver.path) {
        Rate widest = scenario.links[hop.link].capacity;
        for (const auto& event : scenario.events)
            if (event.action == Scenario::Event::Action::set_capacity && event.link == hop.link)
                widest = std::max(widest, event.rate);
        if (scenario.trace_of(hop) == nullptr)
            cap = std::min(cap, widest);
    }
    return cap;
}

} // namespace layercast

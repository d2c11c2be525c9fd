#include "tools/common/scenario/runnable.hpp"

#include "agent/input/text.hpp"
#include "control/model/input_error.hpp"
#include "control/wire/rate_packet.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast {

void check_protocol_limits(const Scenario& scenario) {
    for (const auto& session : scenario.sessions)
        if (session.layers.empty())
            throw InputError(fmt::format(
                "session {} has no layers, which only `plan` can do without", quote(session.name)));
    const auto leaves_a_router = [&](Scenario::Hop hop) {
        return scenario.nodes[scenario.tail_of(hop)].role == Scenario::Role::router;
    };
    for (const auto& receiver : scenario.receivers)
        if (const auto routers =
                std::count_if(receiver.path.begin(), receiver.path.end(), leaves_a_router);
            routers > max_hops)
            throw InputError(fmt::format(
                "receiver {} is {} routers from its source, and a request crosses {} at most",
                quote(receiver.name), routers, max_hops));
}

} // namespace layercast

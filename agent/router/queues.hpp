// What the kernel knows of the queue behind each interface.
#pragma once

#include "control/model/units.hpp"
#include "dataplane/dataplane.hpp"
#include "dataplane/netlink/netlink.hpp"

#include <map>
#include <optional>

namespace layercast {

struct Queue {
    /// The lowest rate that a tbf, netem or cake qdisc, or the top of an htb tree, lets through.
    std::optional<Rate> shaped_to;
    std::uint64_t drops = 0;   ///< by the root qdisc and those under it
    std::optional<Rate> speed; ///< of a port that is not the kernel's
};

std::map<IfIndex, Queue> read_queues(Netlink& netlink);

/// The speed that the driver reports, if it does.
std::optional<Rate> link_speed(const Port& port);

} // namespace layercast

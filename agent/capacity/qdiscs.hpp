// Finds the queues that an interface's packets pass, on it and on the devices below it.
#pragma once

#include "agent/capacity/queue_tree.hpp"
#include "agent/os/interface_table.hpp"

#include <map>
#include <optional>

namespace layercast {

using QueueTrees = std::map<IfIndex, Queue>;

/// A tree for each of `devices`. The kernel lists the qdiscs of all devices whichever are wanted,
/// and may skip some, without a word, while another device is being deleted.
QueueTrees read_queue_trees(Netlink& netlink, const InterfaceTable& kernel,
                            const std::set<IfIndex>& devices);
/// The same, read until two readings agree.
QueueTrees read_settled_queue_trees(Netlink& netlink, const InterfaceTable& kernel,
                                    const std::set<IfIndex>& devices);

/// The device itself, those below a macvlan or a VLAN, and the members of a bond or a bridge.
std::set<IfIndex> devices_under(const InterfaceTable& kernel, IfIndex device);
/// The trees that a packet sent on `device` passes, in order. A bond's members make one.
std::vector<Queue> queues_in_series(const InterfaceTable& kernel, const QueueTrees& trees,
                                    IfIndex device);
/// The rate to which they hold packets that no filter claims, if they do.
std::optional<Rate> shaped_rate(const InterfaceTable& kernel, IfIndex device);

/// The speed that the driver reports, if it does.
std::optional<Rate> link_speed(const Port& port);
/// Whether that speed is made up, as a veth's is, or is no single link's, as a bridge's is.
bool has_nominal_speed(const InterfaceTable& kernel, IfIndex device);

} // namespace layercast

// What each kind of qdisc and class says of itself over netlink.
#pragma once

#include "agent/capacity/queue_tree.hpp"
#include "dataplane/netlink/netlink.hpp"

#include <linux/rtnetlink.h>

#include <optional>

namespace layercast {

/// One qdisc or class, as a dump gives it: with no children yet.
struct TcItem {
    std::string kind;
    std::uint32_t handle = 0;
    std::uint32_t parent = 0;
    Queue queue;
    /// Of a qdisc that tells: the minor numbers, first and last, of its default classes.
    std::optional<std::pair<std::uint32_t, std::uint32_t>> default_classes;
    double direct_packets = 0; ///< of an htb qdisc: those that went by no class
};

TcItem qdisc_in(const tcmsg& message, const NetlinkAttributes& about, std::string_view device);
TcItem class_in(const tcmsg& message, const NetlinkAttributes& about, std::string_view device);

/// Whether a qdisc of this kind sorts packets into classes that tell more than their qdiscs do.
bool has_real_classes(std::string_view kind);

} // namespace layercast

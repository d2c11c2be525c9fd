#include "agent/capacity/qdiscs.hpp"

#include "agent/capacity/tree_assembly.hpp"
#include "agent/os/descriptor.hpp"

#include <linux/ethtool.h>
#include <linux/pkt_sched.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>

namespace layercast {
namespace {

constexpr int most_readings = 5;

bool is_bond(const KernelInterface& device) {
    return device.kind == "bond" || device.kind == "team";
}

Queue bond_tree(const InterfaceTable& kernel, const QueueTrees& trees,
                const KernelInterface& bond) {
    Queue members{.name = "the members of " + bond.port.name, .spreads = true};
    for (const KernelInterface& member : kernel.interfaces())
        if (member.master == bond.port.index && member.up && !member.standby)
            members.children.push_back(trees.at(member.port.index));
    for (const Queue& member : members.children) {
        members.counters.drops += member.counters.drops;
        members.counters.backlog += member.counters.backlog;
    }
    return members;
}

} // namespace

QueueTrees read_queue_trees(Netlink& netlink, const InterfaceTable& kernel,
                            const std::set<IfIndex>& devices) {
    if (devices.empty())
        return {};
    std::map<IfIndex, std::vector<TcItem>> items;
    netlink.dump(RTM_GETQDISC, tcmsg{}, [&](const tcmsg& qdisc, const NetlinkAttributes& about) {
        if (const IfIndex device{static_cast<std::uint32_t>(qdisc.tcm_ifindex)};
            devices.contains(device) && qdisc.tcm_parent != TC_H_INGRESS)
            items[device].push_back(qdisc_in(qdisc, about, kernel.name_of(device)));
    });
    QueueTrees trees;
    for (const IfIndex device : devices) {
        const std::string name = kernel.name_of(device);
        auto& own = items[device];
        const auto add_class = [&](const tcmsg& item, const NetlinkAttributes& about) {
            if (has_real_classes(about.text(TCA_KIND)))
                own.push_back(class_in(item, about, name));
        };
        if (std::any_of(own.begin(), own.end(),
                        [](const TcItem& qdisc) { return has_real_classes(qdisc.kind); }))
            netlink.dump(RTM_GETTCLASS, tcmsg{.tcm_ifindex = static_cast<int>(raw(device))},
                         add_class);
        trees.emplace(device, assemble_tree(own, name));
    }
    return trees;
}

QueueTrees read_settled_queue_trees(Netlink& netlink, const InterfaceTable& kernel,
                                    const std::set<IfIndex>& devices) {
    QueueTrees trees = read_queue_trees(netlink, kernel, devices);
    for (int reading = 1; reading < most_readings; ++reading) {
        const QueueTrees before = std::exchange(trees, read_queue_trees(netlink, kernel, devices));
        if (std::all_of(devices.begin(), devices.end(), [&](IfIndex device) {
                return same_settings(before.at(device), trees.at(device));
            }))
            break;
    }
    return trees;
}

std::set<IfIndex> devices_under(const InterfaceTable& kernel, IfIndex device) {
    std::set<IfIndex> devices;
    for (const auto* at = kernel.find(device); at; at = kernel.find(at->lower)) {
        devices.insert(at->port.index);
        for (const KernelInterface& member : kernel.interfaces())
            if (member.master == at->port.index)
                devices.insert(member.port.index);
    }
    return devices;
}

std::vector<Queue> queues_in_series(const InterfaceTable& kernel, const QueueTrees& trees,
                                    IfIndex device) {
    std::vector<Queue> series;
    for (const auto* at = kernel.find(device); at; at = kernel.find(at->lower)) {
        series.push_back(trees.at(at->port.index));
        if (is_bond(*at))
            series.push_back(bond_tree(kernel, trees, *at));
    }
    return series;
}

std::optional<Rate> shaped_rate(const InterfaceTable& kernel, IfIndex device) {
    Netlink netlink;
    const auto trees = read_settled_queue_trees(netlink, kernel, devices_under(kernel, device));
    Rate rate = Rate::unlimited();
    for (const Queue& tree : queues_in_series(kernel, trees, device))
        rate = std::min(rate, bottleneck_of(tree, default_leaves(tree)).rate);
    return rate < Rate::unlimited() ? std::optional(rate) : std::nullopt;
}

std::optional<Rate> link_speed(const Port& port) {
    const Descriptor fd(checked(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), "open a socket"));
    ethtool_cmd settings{.cmd = ETHTOOL_GSET};
    ifreq request{};
    port.name.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_data = reinterpret_cast<char*>(&settings);
    if (ioctl(fd.get(), SIOCETHTOOL, &request) != 0)
        return std::nullopt;
    const auto mbit = static_cast<std::int32_t>(ethtool_cmd_speed(&settings));
    return mbit > 0 ? std::optional(Rate::mbit(mbit)) : std::nullopt;
}

bool has_nominal_speed(const InterfaceTable& kernel, IfIndex device) {
    const auto devices = devices_under(kernel, device);
    return std::any_of(devices.begin(), devices.end(), [&](IfIndex index) {
        const KernelInterface& at = *kernel.find(index);
        // The driver of a real card gives it no kind.
        return !at.kind.empty() && at.kind != "dsa" && at.lower == IfIndex::none && !is_bond(at);
    });
}

} // namespace layercast

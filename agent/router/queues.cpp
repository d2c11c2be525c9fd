#include "agent/router/queues.hpp"

#include "agent/os/descriptor.hpp"

#include <linux/ethtool.h>
#include <linux/gen_stats.h>
#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>

namespace layercast {
namespace {

/// In bytes a second, or 0. A rate that does not fit 32 bits comes in an attribute of its own.
std::uint64_t shaper_rate(const NetlinkAttributes& qdisc) {
    const auto kind = qdisc.text(TCA_KIND);
    const auto options = qdisc.nested(TCA_OPTIONS);
    if (kind == "tbf")
        return std::max<std::uint64_t>(options.value<tc_tbf_qopt>(TCA_TBF_PARMS).rate.rate,
                                       options.value<std::uint64_t>(TCA_TBF_RATE64));
    if (kind == "cake")
        return options.value<std::uint64_t>(TCA_CAKE_BASE_RATE64);
    const auto bytes = qdisc.bytes(TCA_OPTIONS);
    if (kind != "netem" || bytes.size() < sizeof(tc_netem_qopt))
        return 0;
    const NetlinkAttributes netem(bytes.subspan(sizeof(tc_netem_qopt)));
    return std::max<std::uint64_t>(netem.value<tc_netem_rate>(TCA_NETEM_RATE).rate,
                                   netem.value<std::uint64_t>(TCA_NETEM_RATE64));
}

std::uint64_t htb_rate(Netlink& netlink, IfIndex interface) {
    std::uint64_t total = 0;
    const tcmsg request{.tcm_ifindex = static_cast<int>(raw(interface))};
    netlink.dump(RTM_GETTCLASS, request, [&](const tcmsg& item, const NetlinkAttributes& about) {
        const auto options = about.nested(TCA_OPTIONS);
        if (item.tcm_parent == TC_H_ROOT && about.text(TCA_KIND) == "htb")
            total += std::max<std::uint64_t>(options.value<tc_htb_opt>(TCA_HTB_PARMS).ceil.rate,
                                             options.value<std::uint64_t>(TCA_HTB_CEIL64));
    });
    return total;
}

void limit_to(Queue& queue, std::uint64_t bytes_per_second) {
    const Rate rate{8 * static_cast<double>(bytes_per_second)};
    if (bytes_per_second != 0)
        queue.shaped_to = std::min(rate, queue.shaped_to.value_or(rate));
}

} // namespace

std::map<IfIndex, Queue> read_queues(Netlink& netlink) {
    std::map<IfIndex, Queue> queues;
    std::vector<IfIndex> htb_roots;
    netlink.dump(RTM_GETQDISC, tcmsg{}, [&](const tcmsg& qdisc, const NetlinkAttributes& about) {
        Queue& queue = queues[IfIndex(qdisc.tcm_ifindex)];
        limit_to(queue, shaper_rate(about));
        if (qdisc.tcm_parent != TC_H_ROOT)
            return;
        queue.drops = about.nested(TCA_STATS2).value<gnet_stats_queue>(TCA_STATS_QUEUE).drops;
        if (about.text(TCA_KIND) == "htb")
            htb_roots.push_back(IfIndex(qdisc.tcm_ifindex));
    });
    for (const IfIndex interface : htb_roots)
        limit_to(queues[interface], htb_rate(netlink, interface));
    return queues;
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

} // namespace layercast

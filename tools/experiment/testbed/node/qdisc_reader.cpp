#include "tools/experiment/testbed/node/qdisc_reader.hpp"

#include "agent/capacity/qdiscs.hpp"
#include "agent/os/kernel_tables.hpp"

#include <linux/pkt_sched.h>
#include <linux/rtnetlink.h>

namespace layercast {
namespace {

Duration netem_delay(const NetlinkAttributes& qdisc) {
    const auto options = qdisc.bytes(TCA_OPTIONS);
    if (qdisc.text(TCA_KIND) != "netem" || options.size() < sizeof(tc_netem_qopt))
        return {};
    return NetlinkAttributes(options.subspan(sizeof(tc_netem_qopt)))
               .value<std::int64_t>(TCA_NETEM_LATENCY64) *
           1ns;
}

} // namespace

std::map<int, Machine::Qdiscs> read_set_qdiscs() {
    std::map<int, Machine::Qdiscs> found;
    Netlink netlink;
    netlink.dump(RTM_GETQDISC, tcmsg{}, [&](const tcmsg& qdisc, const NetlinkAttributes& about) {
        Machine::Qdiscs& own = found[qdisc.tcm_ifindex];
        if (qdisc.tcm_parent == TC_H_CLSACT) {
            own.has_clsact = true;
        } else if (qdisc.tcm_handle != 0) { // the kernel's defaults have none
            // The root comes first.
            own.has_room = qdisc.tcm_parent == TC_H_ROOT && about.text(TCA_KIND) == "netem";
            own.handle = own.kind.empty() ? qdisc.tcm_handle >> 16 : own.handle;
            own.kind = own.kind.empty() ? std::string(about.text(TCA_KIND)) : own.kind;
            own.delay = std::max(own.delay, netem_delay(about));
        }
    });
    const KernelTables kernel;
    for (auto& [index, qdiscs] : found)
        qdiscs.rate = shaped_rate(kernel, IfIndex(index));
    return found;
}

} // namespace layercast

#include "dataplane/ebpf/tc_filters.hpp"

#include "dataplane/core/base.h"

#include <bpf/libbpf.h>
#include <linux/if_ether.h>
#include <linux/pkt_cls.h>
#include <linux/rtnetlink.h>

#include <cstring>
#include <system_error>

namespace layercast {
namespace {

/// libbpf refuses options whose padding is not zero.
template <typename Options>
void clear_options(Options& options) {
    std::memset(&options, 0, sizeof options);
    options.sz = sizeof options;
}

struct LibbpfHook : bpf_tc_hook {
    LibbpfHook(IfIndex interface, int sides) {
        clear_options<bpf_tc_hook>(*this);
        ifindex = static_cast<int>(raw(interface));
        attach_point = static_cast<bpf_tc_attach_point>(sides);
    }
    explicit LibbpfHook(Hook hook)
        : LibbpfHook(hook.interface, hook.side == Side::ingress ? BPF_TC_INGRESS : BPF_TC_EGRESS) {}
};

struct LibbpfFilter : bpf_tc_opts {
    LibbpfFilter(std::uint32_t its_priority, std::uint32_t its_handle) {
        clear_options<bpf_tc_opts>(*this);
        priority = its_priority;
        handle = its_handle;
    }
};

/// ENOENT is how tc says that it has no such kind of qdisc or filter.
[[noreturn]] void refuse_change(int error, const std::string& what) {
    throw std::system_error(error, std::generic_category(),
                            error == ENOENT || error == EOPNOTSUPP
                                ? what + ", which needs the modules sch_ingress and cls_bpf"
                                : what);
}

} // namespace

bool TcFilters::add_qdisc(IfIndex interface) {
    // The kernel sends its answer about one qdisc to all who listen, so the way to ask whether
    // there is one is to add it.
    const tcmsg qdisc{.tcm_ifindex = static_cast<int>(raw(interface)),
                      .tcm_handle = TC_H_MAKE(TC_H_CLSACT, 0),
                      .tcm_parent = TC_H_CLSACT};
    constexpr std::array<std::uint8_t, 7> clsact{"clsact"};
    // With no flag to create it, this changes nothing, and succeeds only if it is there.
    if (netlink_.get(RTM_NEWQDISC, qdisc, {TCA_KIND, clsact}, [](const auto&, const auto&) {}) == 0)
        return false;
    LibbpfHook both(interface, BPF_TC_INGRESS | BPF_TC_EGRESS);
    const int error = -bpf_tc_hook_create(&both);
    if (error == EEXIST)
        throw std::runtime_error("its ingress qdisc has no egress hook: replace it with clsact");
    if (error != 0)
        refuse_change(error, "add a clsact qdisc");
    return true;
}

void TcFilters::remove_unused_qdisc(IfIndex interface) {
    LibbpfHook both(interface, BPF_TC_INGRESS | BPF_TC_EGRESS);
    if (list({interface, Side::ingress}, true).empty() &&
        list({interface, Side::egress}, true).empty())
        bpf_tc_hook_destroy(&both);
}

std::uint32_t TcFilters::best_priority(const std::vector<TcFilter>& filters) {
    // Filters of one kind and protocol may share a priority, and then the newest runs first.
    if (!filters.empty() && filters.front().kind == "bpf" && filters.front().for_all_protocols)
        return 1;
    std::uint32_t priority = 1;
    for (const TcFilter& filter : filters)
        priority += filter.priority == priority ? 1 : 0;
    return priority;
}

void TcFilters::put(Hook hook, const Program& program, std::uint32_t priority,
                    std::uint32_t handle) {
    const LibbpfHook place(hook);
    LibbpfFilter filter(priority, handle);
    filter.prog_fd = program.fd();
    filter.flags = BPF_TC_F_REPLACE;
    if (const int error = bpf_tc_attach(&place, &filter))
        refuse_change(-error, "attach a tc filter");
}

void TcFilters::remove(Hook hook, const TcFilter& filter) {
    const LibbpfHook place(hook);
    const LibbpfFilter which(filter.priority, filter.handle);
    bpf_tc_detach(&place, &which);
}

std::vector<TcFilter> TcFilters::list(Hook hook, bool every_chain) {
    const tcmsg request{.tcm_ifindex = static_cast<int>(raw(hook.interface)),
                        .tcm_parent =
                            TC_H_MAKE(TC_H_CLSACT, hook.side == Side::ingress ? TC_H_MIN_INGRESS
                                                                              : TC_H_MIN_EGRESS)};
    std::vector<TcFilter> filters;
    netlink_.dump(RTM_GETTFILTER, request, [&](const tcmsg& item, const NetlinkAttributes& about) {
        // An item with no handle is the heading of a priority.
        if (item.tcm_handle == 0 || (!every_chain && about.value<std::uint32_t>(TCA_CHAIN) != 0))
            return;
        TcFilter& filter = filters.emplace_back();
        filter.priority = TC_H_MAJ(item.tcm_info) >> 16;
        filter.handle = item.tcm_handle;
        filter.kind = about.text(TCA_KIND);
        filter.for_all_protocols = TC_H_MIN(item.tcm_info) == lc_swap16(ETH_P_ALL);
        if (filter.kind == "bpf") {
            filter.program = about.nested(TCA_OPTIONS).value<std::uint32_t>(TCA_BPF_ID);
            filter.name = about.nested(TCA_OPTIONS).text(TCA_BPF_NAME);
        }
    });
    return filters;
}

} // namespace layercast

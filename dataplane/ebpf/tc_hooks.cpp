#include "dataplane/ebpf/tc_hooks.hpp"

#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <linux/pkt_cls.h>
#include <linux/rtnetlink.h>

#include <system_error>

namespace layercast {
namespace {

/// "lc", by which a later agent knows our filters.
constexpr std::uint32_t our_handle = 0x6c63;

// libbpf refuses options whose padding is not zero, and an initialiser need not clear it. These
// sizes end before the padding.
constexpr std::size_t hook_size = offsetof(bpf_tc_hook, parent) + sizeof(__u32);
constexpr std::size_t options_size = offsetof(bpf_tc_opts, priority) + sizeof(__u32);

bpf_tc_hook hook_of(IfIndex interface, int sides) {
    return {.sz = hook_size,
            .ifindex = static_cast<int>(raw(interface)),
            .attach_point = static_cast<bpf_tc_attach_point>(sides)};
}

bpf_tc_hook hook_of(IfIndex interface, TcHooks::Side side) {
    return hook_of(interface, side == TcHooks::Side::ingress ? BPF_TC_INGRESS : BPF_TC_EGRESS);
}

std::uint32_t id_of(int program_fd) {
    bpf_prog_info info{};
    std::uint32_t size = sizeof info;
    bpf_obj_get_info_by_fd(program_fd, &info, &size);
    return info.id;
}

} // namespace

bool TcHooks::prepare(IfIndex interface) {
    std::string kind;
    netlink_.dump(RTM_GETQDISC, tcmsg{}, [&](const tcmsg& qdisc, const NetlinkAttributes& about) {
        if (IfIndex(qdisc.tcm_ifindex) == interface && qdisc.tcm_parent == TC_H_CLSACT)
            kind = about.text(TCA_KIND);
    });
    if (kind == "clsact")
        return false;
    if (kind == "ingress")
        throw std::runtime_error("its ingress qdisc has no egress hook: replace it with clsact");
    auto hook = hook_of(interface, BPF_TC_INGRESS | BPF_TC_EGRESS);
    if (const int error = bpf_tc_hook_create(&hook))
        throw std::system_error(-error, std::generic_category(), "add a clsact qdisc");
    return true;
}

void TcHooks::attach(IfIndex interface, Side side, int program_fd) {
    // The first free priority: a filter that runs before ours may end the chain.
    std::uint32_t priority = 1;
    const auto filters = filters_on(interface, side);
    const auto taken = [&](const Filter& filter) { return filter.priority == priority; };
    while (std::any_of(filters.begin(), filters.end(), taken))
        ++priority;
    for (const auto& filter : filters) {
        if (filter.ours && filter.program == id_of(program_fd))
            return;
        priority = filter.ours ? filter.priority : priority;
    }
    const auto hook = hook_of(interface, side);
    bpf_tc_opts options{.sz = options_size,
                        .prog_fd = program_fd,
                        .flags = BPF_TC_F_REPLACE,
                        .handle = our_handle,
                        .priority = priority};
    if (const int error = bpf_tc_attach(&hook, &options))
        throw std::system_error(-error, std::generic_category(), "attach a tc filter");
}

void TcHooks::detach(IfIndex interface, bool made_qdisc) {
    bool used_by_others = false;
    for (const Side side : {Side::ingress, Side::egress}) {
        const auto hook = hook_of(interface, side);
        for (const auto& filter : filters_on(interface, side)) {
            const bpf_tc_opts options{
                .sz = options_size, .handle = our_handle, .priority = filter.priority};
            if (filter.ours)
                bpf_tc_detach(&hook, &options);
        }
        used_by_others = used_by_others || !filters_on(interface, side).empty();
    }
    auto both = hook_of(interface, BPF_TC_INGRESS | BPF_TC_EGRESS);
    if (made_qdisc && !used_by_others)
        bpf_tc_hook_destroy(&both);
}

std::optional<std::uint32_t> TcHooks::program_on(IfIndex interface, Side side) {
    for (const auto& filter : filters_on(interface, side))
        if (filter.ours)
            return filter.program;
    return std::nullopt;
}

std::vector<TcHooks::Filter> TcHooks::filters_on(IfIndex interface, Side side) {
    const tcmsg request{
        .tcm_ifindex = static_cast<int>(raw(interface)),
        .tcm_parent =
            TC_H_MAKE(TC_H_CLSACT, side == Side::ingress ? TC_H_MIN_INGRESS : TC_H_MIN_EGRESS)};
    std::vector<Filter> filters;
    netlink_.dump(RTM_GETTFILTER, request, [&](const tcmsg& item, const NetlinkAttributes& about) {
        const auto options = about.nested(TCA_OPTIONS);
        const bool ours = about.text(TCA_KIND) == "bpf" && item.tcm_handle == our_handle &&
                          options.text(TCA_BPF_NAME).starts_with("lc_");
        filters.push_back(
            {TC_H_MAJ(item.tcm_info) >> 16, ours, options.value<std::uint32_t>(TCA_BPF_ID)});
    });
    return filters;
}

} // namespace layercast

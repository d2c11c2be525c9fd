#pragma once

#include "dataplane/ebpf/program.hpp"
#include "dataplane/netlink/netlink.hpp"

namespace layercast {

struct TcFilter {
    std::uint32_t priority = 0;
    std::uint32_t handle = 0;
    std::string kind;
    bool for_all_protocols = false;
    /// These two are for a filter of kind `bpf`.
    std::uint32_t program = 0;
    std::string name;

    bool is_ours() const { return name.starts_with("lc_"); }
};

/// The filters of clsact qdiscs, which are how we attach where the kernel has no tcx.
class TcFilters {
public:
    /// "lc", by which an agent of any version knows our filter.
    static constexpr std::uint32_t our_handle = 0x6c63;

    /// Adds the clsact qdisc if it is missing, and says whether it was.
    bool add_qdisc(IfIndex interface);
    /// Unless a filter is left in it.
    void remove_unused_qdisc(IfIndex interface);

    /// Those that a packet meets, in that order.
    std::vector<TcFilter> at(Hook hook) { return list(hook, false); }
    /// 1 if a new filter there would run before all of `filters`, and else the first that is free.
    static std::uint32_t best_priority(const std::vector<TcFilter>& filters);

    /// Replaces a filter of that priority and handle in one step.
    static void put(Hook hook, const Program& program, std::uint32_t priority,
                    std::uint32_t handle);
    static void remove(Hook hook, const TcFilter& filter);

private:
    std::vector<TcFilter> list(Hook hook, bool every_chain);

    Netlink netlink_;
};

} // namespace layercast

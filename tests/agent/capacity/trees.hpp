// Qdiscs and classes as a dump gives them. Rates are in Mbit/s.
#pragma once

#include "agent/capacity/tree_assembly.hpp"
#include "tests/agent/netlink_data.hpp"

#include <linux/pkt_sched.h>

namespace layercast::test {

inline constexpr std::uint32_t top = TC_H_ROOT;

constexpr std::uint32_t id(std::uint32_t major, std::uint32_t minor = 0) {
    return major << 16 | minor;
}

constexpr std::uint32_t bytes_a_second(double mbit) {
    return static_cast<std::uint32_t>(mbit * 1e6 / 8);
}

inline TcItem qdisc(const std::string& kind, std::uint32_t parent, std::uint32_t handle,
                    const Attributes& options = {}) {
    return qdisc_in({.tcm_handle = handle, .tcm_parent = parent},
                    Attributes().text(TCA_KIND, kind).add(TCA_OPTIONS, options).view(), "eth1");
}

inline TcItem tc_class(const std::string& kind, std::uint32_t parent, std::uint32_t handle,
                       const Attributes& options = {}) {
    return class_in({.tcm_handle = handle, .tcm_parent = parent},
                    Attributes().text(TCA_KIND, kind).add(TCA_OPTIONS, options).view(), "eth1");
}

inline TcItem tbf(std::uint32_t parent, std::uint32_t handle, double rate) {
    return qdisc("tbf", parent, handle,
                 Attributes().add(TCA_TBF_PARMS, tc_tbf_qopt{{.rate = bytes_a_second(rate)}}));
}

inline TcItem htb(std::uint32_t parent, std::uint32_t handle, std::uint32_t default_class) {
    return qdisc("htb", parent, handle,
                 Attributes().add(TCA_HTB_INIT, tc_htb_glob{.defcls = default_class}));
}

inline TcItem htb_class(std::uint32_t parent, std::uint32_t handle, double rate, double ceil) {
    const tc_htb_opt rates{{.rate = bytes_a_second(rate)}, {.rate = bytes_a_second(ceil)}};
    return tc_class("htb", parent, handle, Attributes().add(TCA_HTB_PARMS, rates));
}

inline TcItem netem(std::uint32_t parent, std::uint32_t handle, double rate, Duration delay) {
    return qdisc("netem", parent, handle,
                 Attributes()
                     .plain(tc_netem_qopt{})
                     .add(TCA_NETEM_LATENCY64, std::int64_t{delay.count()})
                     .add(TCA_NETEM_RATE, tc_netem_rate{bytes_a_second(rate)}));
}

inline Queue tree_of(const std::vector<TcItem>& items) {
    return assemble_tree(items, "eth1");
}

} // namespace layercast::test

// The kernel features that the eBPF dataplane uses. The loader and `layercast doctor` read this
// table, and a test holds docs/kernels.md to it.
#pragma once

#include <span>
#include <string>
#include <string_view>

namespace layercast {

struct KernelFeature {
    std::string_view name;
    std::string_view since;    ///< the version of Linux that brought it
    std::string_view options;  ///< with which the kernel must be built, if any
    std::string_view fallback; ///< what happens without it; empty if the programs cannot load
    /// Asks the kernel, because distributions add features to old versions. It needs root.
    bool (*is_present)();

    /// As in "tcx (Linux 6.6 with CONFIG_NET_XGRESS)".
    std::string description() const;
};

inline constexpr const char* cure_for_old_kernel =
    "boot Linux 5.15 or later, or set dataplane = \"dpdk\"";

/// From the oldest to the newest.
std::span<const KernelFeature> kernel_features();

} // namespace layercast

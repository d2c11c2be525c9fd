#pragma once

#include <array>
#include <string_view>

namespace layercast {

enum class DataplaneKind { ebpf, dpdk };

constexpr auto names_of(DataplaneKind /*tag*/) {
    return std::to_array<std::string_view>({"ebpf", "dpdk"});
}

} // namespace layercast

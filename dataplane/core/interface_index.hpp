#pragma once

#include <cstdint>

namespace layercast {

/// The kernel's index of a network interface. The tables hold it as a plain 32-bit word.
enum class IfIndex : std::uint32_t { none = 0 };

constexpr std::uint32_t raw(IfIndex index) {
    return static_cast<std::uint32_t>(index);
}

} // namespace layercast

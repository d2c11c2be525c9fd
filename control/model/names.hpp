// How the variants are spelt in files, flags and reports.
#pragma once

#include "control/model/settings.hpp"
#include "control/model/utility.hpp"

#include <array>
#include <string_view>

namespace layercast {

/// Overload names_of() for an enumeration numbered from 0 to give it name_of() and parse_choice().
constexpr auto names_of(Feedback /*tag*/) {
    return std::to_array<std::string_view>({"count", "ecn"});
}
constexpr auto names_of(LinkLoad /*tag*/) {
    return std::to_array<std::string_view>({"measured", "declared"});
}
/// A custom utility is a function, and so cannot be named in a file.
constexpr auto names_of(UtilityKind /*tag*/) {
    return std::to_array<std::string_view>({"log1p", "log", "alpha-fair", "linear", "piecewise"});
}

template <typename Enum>
constexpr std::string_view name_of(Enum value) {
    return names_of(value).at(static_cast<std::size_t>(value));
}

/// The value whose name is at that position of names_of().
template <typename Enum>
constexpr Enum choice_at(Enum /*tag*/, std::size_t position) {
    return static_cast<Enum>(position);
}

} // namespace layercast

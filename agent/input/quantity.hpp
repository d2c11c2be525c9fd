// Rates, times and choices as people type them. Each parser throws InputError with the cause.
#pragma once

#include "control/controllers/table.hpp"
#include "control/model/names.hpp"
#include "control/model/units.hpp"

#include <cstdint>
#include <span>
#include <string>
#include <string_view>
#include <type_traits>

namespace layercast {

/// `500kbit`, `2 Mbit/s`, `1.5Gbit`. Refuses a negative rate, and a missing or ambiguous unit.
Rate parse_rate(std::string_view text);
/// Also refuses one below 1bit.
Rate parse_positive_rate(std::string_view text);
/// `20ms`, `30s`, `2min`. Refuses a negative time and a missing unit.
Duration parse_duration(std::string_view text);
/// A finite decimal number.
double parse_number(std::string_view text);
/// A whole number from `low` to `high`.
std::int64_t parse_integer(std::string_view text, std::int64_t low, std::int64_t high);
/// `true` or `false`.
bool parse_boolean(std::string_view text);
/// `KIND[,weight=W][,unit=R][,alpha=A][,points=RATE:VALUE/RATE:VALUE...]`, validated.
Utility parse_utility(std::string_view text);

/// The shortest text that parses back to the same value.
std::string format_rate(Rate rate);
std::string format_duration(Duration duration);
/// To four digits, for people to read: `24.58 Mbit/s`.
std::string describe_rate(Rate rate);

/// The position of `text` among `names`. The error lists them and suggests the nearest.
/// Case does not matter, and `_` stands for `-`.
std::size_t parse_name(std::string_view text, std::span<const std::string_view> names);

template <typename Enum>
Enum parse_choice(std::string_view text) {
    return choice_at(Enum{}, parse_name(text, names_of(Enum{})));
}

/// A Rate, a Duration, a string, a bool, a number, an enumeration with names_of(), or an optional
/// of one of these.
template <typename Type>
Type parse_as(std::string_view text) {
    if constexpr (std::is_same_v<Type, Rate>)
        return parse_rate(text);
    else if constexpr (std::is_same_v<Type, Duration>)
        return parse_duration(text);
    else if constexpr (std::is_same_v<Type, std::string>)
        return std::string(text);
    else if constexpr (std::is_same_v<Type, bool>)
        return parse_boolean(text);
    else if constexpr (std::is_same_v<Type, double>)
        return parse_number(text);
    else if constexpr (std::is_enum_v<Type>)
        return parse_choice<Type>(text);
    else if constexpr (std::is_integral_v<Type>)
        return static_cast<Type>(parse_integer(
            text, std::numeric_limits<Type>::min(),
            std::numeric_limits<Type>::digits > 63 ? INT64_MAX : std::numeric_limits<Type>::max()));
    else
        return parse_as<typename Type::value_type>(text);
}

} // namespace layercast

#include "agent/input/quantity.hpp"

#include "agent/input/text.hpp"
#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace layercast {
namespace {

struct Unit {
    std::string_view name;
    double factor;
};

constexpr auto decimal_rate_units =
    std::to_array<Unit>({{"Tbit", 1e12}, {"Gbit", 1e9}, {"Mbit", 1e6}, {"kbit", 1e3}, {"bit", 1}});
constexpr auto binary_rate_units = std::to_array<Unit>(
    {{"Tibit", 0x1p40}, {"Gibit", 0x1p30}, {"Mibit", 0x1p20}, {"Kibit", 0x1p10}});
/// In nanoseconds. Those that format_duration() writes come first.
constexpr auto time_units = std::to_array<Unit>({{"s", 1e9},
                                                 {"ms", 1e6},
                                                 {"us", 1e3},
                                                 {"ns", 1},
                                                 {"sec", 1e9},
                                                 {"secs", 1e9},
                                                 {"second", 1e9},
                                                 {"seconds", 1e9},
                                                 {"msec", 1e6},
                                                 {"usec", 1e3},
                                                 {"\u00b5s", 1e3},
                                                 {"\u03bcs", 1e3},
                                                 {"min", 60e9},
                                                 {"minute", 60e9},
                                                 {"minutes", 60e9},
                                                 {"h", 3600e9},
                                                 {"hour", 3600e9},
                                                 {"hours", 3600e9}});

constexpr Rate fastest_rate{1e15};
constexpr Duration longest_time = 365 * 24h;

/// A number and the text after it.
struct Measure {
    long double number = 0; ///< wide, so that 1.9 times a million is exactly 1900000
    std::string_view digits;
    std::string_view unit;
};

Measure parse_measure(std::string_view text, std::string_view expected) {
    text = trim(text);
    const auto unsigned_text = text.substr(text.starts_with('+') ? 1 : 0);
    Measure measure;
    // For a long double, libstdc++ 12 reads on to a null, past the end that it is given.
    const std::string terminated(unsigned_text);
    const auto [stop, error] =
        std::from_chars(terminated.data(), terminated.data() + terminated.size(), measure.number);
    const auto* const end = unsigned_text.begin() + (stop - terminated.data());
    if (error != std::errc{} || !std::isfinite(static_cast<double>(measure.number)))
        throw InputError(fmt::format("{} is not {}", quote(text), expected));
    measure.digits = {unsigned_text.begin(), end};
    measure.unit = trim({end, unsigned_text.end()});
    if (measure.unit.starts_with(','))
        throw InputError(fmt::format(
            "{} has a comma: write a decimal point, and no thousands separator", quote(text)));
    return measure;
}

double factor_of(std::string_view name, std::span<const Unit> units) {
    for (const Unit& unit : units)
        if (lower_case(unit.name) == name)
            return unit.factor;
    return 0;
}

double bits_per_second_in(const Measure& measure, std::string_view text) {
    std::string unit = lower_case(measure.unit);
    std::erase(unit, ' ');
    for (const std::string_view per_second : {"/sec", "/s", "ps", "s"})
        if (unit.ends_with(per_second))
            unit.resize(unit.size() - per_second.size());
    if (const double factor =
            factor_of(unit, decimal_rate_units) + factor_of(unit, binary_rate_units);
        factor > 0)
        return factor;
    for (const Unit& known : decimal_rate_units) {
        const std::string prefix = lower_case(known.name.substr(0, known.name.size() - 3));
        if (unit == prefix + "b" || (unit == prefix && !prefix.empty()))
            throw InputError(fmt::format("{} is ambiguous, as tc reads {}bps as bytes: write {}{} "
                                         "for bits, or {}{} for bytes",
                                         quote(text), prefix, measure.digits, known.name,
                                         static_cast<double>(8 * measure.number), known.name));
    }
    throw InputError(
        fmt::format("{} has an unknown unit: use bit, kbit, Mbit, Gbit or Tbit", quote(text)));
}

const Unit& unit_for(Rate rate) {
    return *std::find_if(decimal_rate_units.begin(), decimal_rate_units.end() - 1,
                         [&](const Unit& unit) { return std::abs(rate.bps) >= unit.factor; });
}

} // namespace

Rate parse_rate(std::string_view text) {
    const Measure measure = parse_measure(text, "a rate such as 2Mbit");
    if (measure.number < 0)
        throw InputError(fmt::format("{} is negative", quote(text)));
    if (measure.unit.empty() && measure.number == 0)
        return {};
    if (measure.unit.empty())
        throw InputError(
            fmt::format("{0} has no unit: write \"{1}bit\", \"{1}kbit\" or \"{1}Mbit\"",
                        quote(text), measure.digits));
    const Rate rate{static_cast<double>(measure.number * bits_per_second_in(measure, text))};
    if (rate > fastest_rate)
        throw InputError(
            fmt::format("{} is over the limit of {}", quote(text), format_rate(fastest_rate)));
    // Decimal fractions of a large unit are meant as whole bits.
    const double whole = std::round(rate.bps);
    return std::abs(rate.bps - whole) <= 2e-16 * whole ? Rate{std::abs(whole)} : rate;
}

Rate parse_positive_rate(std::string_view text) {
    const Rate rate = parse_rate(text);
    if (rate < Rate{1})
        throw InputError(fmt::format("{} is too low: it must be at least 1bit", quote(text)));
    return rate;
}

Duration parse_duration(std::string_view text) {
    const Measure measure = parse_measure(text, "a time such as 20ms");
    if (measure.number < 0)
        throw InputError(fmt::format("{} is negative", quote(text)));
    if (measure.unit.empty() && measure.number == 0)
        return {};
    if (measure.unit.empty())
        throw InputError(fmt::format("{0} has no unit: write \"{1}s\" or \"{1}ms\"", quote(text),
                                     measure.digits));
    const double factor = factor_of(lower_case(measure.unit), time_units);
    if (factor == 0)
        throw InputError(
            fmt::format("{} has an unknown unit: use us, ms, s, min or h", quote(text)));
    if (measure.number * factor > longest_time.count())
        throw InputError(fmt::format("{} is over the limit of a year", quote(text)));
    return Duration{std::llround(measure.number * factor)};
}

double parse_number(std::string_view text) {
    const Measure measure = parse_measure(text, "a number");
    double number = 0;
    const auto result = std::from_chars(measure.digits.begin(), measure.digits.end(), number);
    if (!measure.unit.empty() || result.ec != std::errc{})
        throw InputError(fmt::format("{} is not a number", quote(text)));
    return number;
}

std::int64_t parse_integer(std::string_view text, std::int64_t low, std::int64_t high) {
    text = trim(text);
    std::int64_t number = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), number);
    if (error != std::errc{} || end != text.end() || number < low || number > high)
        throw InputError(
            fmt::format("{} is not a whole number from {} to {}", quote(text), low, high));
    return number;
}

bool parse_boolean(std::string_view text) {
    return parse_name(text, std::to_array<std::string_view>({"false", "true"})) == 1;
}

std::string format_rate(Rate rate) {
    if (rate == Rate::unlimited())
        return "unlimited";
    const Unit& unit = unit_for(rate);
    std::string text = fmt::format("{}{}", rate.bps / unit.factor, unit.name);
    if (rate >= Rate{} && rate <= fastest_rate && parse_rate(text) != rate)
        return fmt::format("{}bit", rate.bps);
    return text;
}

std::string format_duration(Duration duration) {
    const auto count = static_cast<double>(duration.count());
    const Unit& unit = *std::find_if(time_units.begin(), time_units.end(), [&](const Unit& each) {
        return count == 0 || std::abs(count) >= each.factor;
    });
    return fmt::format("{}{}", count / unit.factor, unit.name);
}

std::string describe_rate(Rate rate) {
    if (rate == Rate::unlimited())
        return "unlimited";
    const Unit& unit = unit_for(rate * 1.00005); // so that 999.99 kbit/s reads 1 Mbit/s
    // Rates that differ only by rounding errors read the same, even midway between two numbers.
    return fmt::format("{:.4g} {}/s", rate.bps * (1 + 1e-8) / unit.factor, unit.name);
}

std::size_t parse_name(std::string_view text, std::span<const std::string_view> names) {
    const auto canonical = [](std::string_view name) {
        std::string result = lower_case(trim(name));
        std::replace(result.begin(), result.end(), '_', '-');
        return result;
    };
    const std::string wanted = canonical(text);
    for (std::size_t i = 0; i < names.size(); ++i)
        if (canonical(names[i]) == wanted)
            return i;
    throw InputError(
        fmt::format("{} is not {}{}", quote(text), alternatives(names), suggestion(text, names)));
}

} // namespace layercast

#include "tools/planner/import/written_units.hpp"

#include "agent/input/quantity.hpp"
#include "agent/input/text.hpp"
#include "control/model/input_error.hpp"

#include <algorithm>
#include <array>
#include <cctype>
#include <vector>

namespace layercast {
namespace {

constexpr auto usual_speed_names =
    std::to_array<std::string_view>({"speedraw", "speed", "capacity", "bandwidth", "bw", "bitrate",
                                     "datarate", "rate", "throughput"});
constexpr auto usual_delay_names =
    std::to_array<std::string_view>({"delay", "latency", "propagationdelay", "propdelay"});

bool starts_with_digit(std::string_view text) {
    return !text.empty() && std::isdigit(static_cast<unsigned char>(text[0])) != 0;
}

template <typename Value>
std::optional<Value> parsed_or_nothing(std::string_view text) {
    try {
        return parse_as<Value>(text);
    } catch (const InputError&) {
        return std::nullopt;
    }
}

/// A number may stand apart from its unit. A comma before a digit stays, to make that unreadable.
template <typename Value>
std::optional<Value> only_value_in(std::string_view label,
                                   std::optional<Value> (*read)(std::string_view)) {
    std::string spaced(label);
    for (std::size_t i = 0; i < spaced.size(); ++i) {
        const bool in_number = i > 0 && starts_with_digit(label.substr(i - 1)) &&
                               starts_with_digit(label.substr(i + 1));
        if ((label[i] == ',' && !in_number) ||
            (label[i] == '/' && starts_with_digit(label.substr(i + 1))))
            spaced[i] = ' ';
    }
    auto words = split(spaced, " \t\n;:=()[]|");
    std::erase(words, "");
    std::vector<Value> values;
    for (std::size_t i = 0; i < words.size(); ++i) {
        std::string text(words[i]);
        if (is_bare_number(text) && i + 1 < words.size())
            text += words[i + 1];
        if (!starts_with_digit(text) || is_bare_number(text))
            continue;
        if (const auto value = read(text))
            values.push_back(*value);
    }
    return values.size() == 1 ? std::optional(values[0]) : std::nullopt;
}

std::string letters_of(std::string_view name) {
    std::string letters = lower_case(name);
    std::erase_if(letters, [](char letter) {
        return std::string_view(" _-.()[]/").find(letter) != std::string_view::npos;
    });
    return letters;
}

} // namespace

const Quantity speed_quantity{"speed", usual_speed_names, [](const std::string& unit) {
                                  return speed_in("1" + unit).has_value();
                              }};
const Quantity delay_quantity{"delay", usual_delay_names, [](const std::string& unit) {
                                  return delay_in("1" + unit).has_value();
                              }};

bool is_bare_number(std::string_view text) {
    return !text.empty() && text.find_first_not_of("0123456789+-.eE") == std::string_view::npos;
}

std::optional<Rate> speed_in(std::string_view text) {
    text = trim(text);
    if (text.ends_with("Bps") || text.ends_with("B/s") || text.ends_with('B'))
        return std::nullopt;
    const std::string lower = lower_case(text);
    for (const std::string_view bits : {"bps", "b/s", "bs", "be", "b", "e", ""})
        if (const auto number = lower.substr(0, lower.size() - std::min(lower.size(), bits.size()));
            lower.ends_with(bits) && (bits.size() > 2 || !is_bare_number(trim(number))))
            if (const auto speed = parsed_or_nothing<Rate>(number + "bit"))
                return speed;
    return parsed_or_nothing<Rate>(text);
}

std::optional<Duration> delay_in(std::string_view text) {
    return parsed_or_nothing<Duration>(text);
}

std::optional<Rate> speed_in_label(std::string_view text) {
    // In a label, "100 m" is a length.
    return only_value_in<Rate>(text, [](std::string_view word) {
        return word.ends_with('m') ? std::nullopt : speed_in(word);
    });
}

std::optional<Duration> delay_in_label(std::string_view text) {
    return only_value_in(text, delay_in);
}

std::optional<std::string> unit_in_name(std::string_view name, std::string_view usual,
                                        const Quantity& quantity) {
    std::string rest = letters_of(name);
    rest.erase(0, rest.starts_with("link") || rest.starts_with("edge") ? 4 : 0);
    if (!rest.starts_with(usual))
        return std::nullopt;
    rest.erase(0, usual.size());
    const bool in_bytes =
        name.find("Bps") != std::string_view::npos || name.find("B/s") != std::string_view::npos;
    return rest.empty() || (quantity.is_unit(rest) && !in_bytes) ? std::optional(rest)
                                                                 : std::nullopt;
}

std::string unit_ending_name(std::string_view name, const Quantity& quantity) {
    auto words = split(name, " _-.()[]");
    std::erase(words, "");
    const std::string last(words.empty() ? "" : words.back());
    return quantity.is_unit(last) ? last : "";
}

bool sounds_like_speed(std::string_view name) {
    const std::string letters = letters_of(name);
    const auto holds = [&](const char* word) { return letters.find(word) != std::string::npos; };
    const auto ends = [&](const char* word) {
        return letters.starts_with(word) || letters.ends_with(word);
    };
    return std::ranges::any_of(std::array{"speed", "capacity", "bandwidth", "throughput", "bps",
                                          "bitrate", "kbit", "mbit", "gbit"},
                               holds) ||
           std::ranges::any_of(std::array{"bw", "rate"}, ends) || letters == "cap";
}

} // namespace layercast

#include "agent/input/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <numeric>

namespace layercast {
namespace {

constexpr auto spaces =
    std::to_array<std::string_view>({" ", "\t", "\r", "\n", "\u00a0", "\u2009", "\u202f"});

/// The length in bytes of the C0 or C1 control character at the start of `text`, or 0.
std::size_t control_length(std::string_view text) {
    const auto first = static_cast<unsigned char>(text[0]);
    if (first < 0x20 || first == 0x7f)
        return 1;
    return first == 0xc2 && text.size() > 1 && static_cast<unsigned char>(text[1]) < 0xa0 ? 2 : 0;
}

/// Insertions, deletions, substitutions and swaps of neighbours.
std::size_t edit_distance(std::string_view a, std::string_view b) {
    std::vector<std::size_t> row(b.size() + 1);
    std::iota(row.begin(), row.end(), 0);
    auto above = row;
    auto two_above = row;
    for (std::size_t i = 1; i <= a.size(); ++i) {
        two_above.swap(above);
        above.swap(row);
        row[0] = i;
        for (std::size_t j = 1; j <= b.size(); ++j) {
            const std::size_t substitution = a[i - 1] == b[j - 1] ? 0 : 1;
            row[j] = std::min({above[j] + 1, row[j - 1] + 1, above[j - 1] + substitution});
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                row[j] = std::min(row[j], two_above[j - 2] + 1);
        }
    }
    return row.back();
}

} // namespace

std::string_view trim(std::string_view text) {
    for (std::size_t before = 0; before != text.size();) {
        before = text.size();
        for (const auto space : spaces) {
            if (text.starts_with(space))
                text.remove_prefix(space.size());
            if (text.ends_with(space))
                text.remove_suffix(space.size());
        }
    }
    return text;
}

std::vector<std::string_view> split(std::string_view text, std::string_view separators) {
    std::vector<std::string_view> pieces;
    for (;;) {
        const auto end = text.find_first_of(separators);
        pieces.push_back(trim(text.substr(0, end)));
        if (end == std::string_view::npos)
            return pieces;
        text.remove_prefix(end + 1);
    }
}

std::string lower_case(std::string_view text) {
    std::string lower(text);
    for (char& letter : lower)
        if (letter >= 'A' && letter <= 'Z')
            letter = static_cast<char>(letter - 'A' + 'a');
    return lower;
}

bool has_control_character(std::string_view text) {
    for (; !text.empty(); text.remove_prefix(1))
        if (control_length(text) > 0)
            return true;
    return false;
}

std::string quote(std::string_view text) {
    std::size_t shown = 64;
    while (shown > 0 && shown < text.size() && (text[shown] & 0xc0) == 0x80)
        --shown;
    return toml_string(text.substr(0, shown)) + (shown < text.size() ? "..." : "");
}

std::string toml_string(std::string_view text) {
    std::string result = "\"";
    while (!text.empty()) {
        const std::size_t control = control_length(text);
        if (control > 0)
            result += fmt::format("\\u{:04X}", static_cast<unsigned char>(text[control - 1]));
        else if (text[0] == '"' || text[0] == '\\')
            result += {'\\', text[0]};
        else
            result += text[0];
        text.remove_prefix(std::max<std::size_t>(control, 1));
    }
    return result + '"';
}

std::string suggestion(std::string_view text, std::span<const std::string_view> names) {
    const std::string typed = lower_case(text.substr(0, 64));
    std::size_t least = 2 + typed.size() / 4;
    std::string result;
    for (const auto name : names) {
        const std::string candidate = lower_case(name);
        const bool abbreviation = std::min(typed.size(), name.size()) >= 3 &&
                                  (candidate.starts_with(typed) || typed.starts_with(candidate));
        const std::size_t distance =
            std::min(edit_distance(typed, candidate), abbreviation ? 1 + typed.size() / 4 : least);
        if (distance < least && distance < name.size()) {
            least = distance;
            result = fmt::format("; did you mean {}?", quote(name));
        }
    }
    return result;
}

std::string alternatives(std::span<const std::string_view> names) {
    std::string result;
    for (std::size_t i = 0; i < names.size(); ++i)
        result.append(i == 0 ? "" : i + 1 < names.size() ? ", " : " or ").append(names[i]);
    return result;
}

} // namespace layercast

#include "tools/common/csv/numbers.hpp"

#include "agent/input/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace layercast {
namespace {

constexpr std::string_view decimal_digits = "0123456789";

/// A field, parted after its leading digits and marks. Every kind of space between digits, and the
/// Swiss apostrophe, is given as one apostrophe.
struct WrittenNumber {
    explicit WrittenNumber(std::string_view field) {
        for (const std::string_view minus : {"-", "\u2212"})
            if (field.starts_with(minus)) {
                sign = "-";
                field.remove_prefix(minus.size());
            }
        field.remove_prefix(sign.empty() && field.starts_with('+') ? 1 : 0);
        for (;;) {
            const std::size_t run = std::min(field.find_first_not_of("0123456789.,"), field.size());
            digits += field.substr(0, run);
            field.remove_prefix(run);
            const std::size_t next = field.find_first_of(decimal_digits);
            const std::string_view gap = field.substr(0, next);
            if (digits.empty() || next == std::string_view::npos ||
                !(trim(gap).empty() || gap == "'" || gap == "\u2019"))
                break;
            digits += '\'';
            field.remove_prefix(next);
        }
        rest = field;
    }

    /// Whether `mark` is the decimal mark of a well-formed number: all other marks part thousands.
    bool fits(char mark) const {
        const std::size_t point = std::min(digits.find(mark), digits.size());
        if (digits.find_first_not_of(decimal_digits, point + 1) != std::string::npos)
            return false;
        const auto groups = split(std::string_view(digits).substr(0, point), ".,'");
        return groups.size() == 1 ||
               (!groups[0].empty() && groups[0].size() <= 3 && groups[0][0] != '0' &&
                trim(rest).find_first_of("eE") != 0 &&
                std::all_of(groups.begin() + 1, groups.end(),
                            [](std::string_view group) { return group.size() == 3; }));
    }

    std::string plain(char mark) const {
        std::string text(sign);
        for (const char each : digits)
            if (each == mark || decimal_digits.find(each) != std::string_view::npos)
                text += each == mark ? '.' : each;
        return text.append(rest);
    }

    std::string_view sign;
    std::string digits;
    std::string_view rest;
};

std::optional<double> finite_number(std::string_view text) {
    double number = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    if (error != std::errc{} || end != text.data() + text.size() || !std::isfinite(number))
        return std::nullopt;
    return number;
}

} // namespace

char NumberStyle::decimal_mark_of_table() {
    for (Row row; !decimal_mark_ && rows_.next(row);)
        for (const auto& field : row.fields)
            if (const WrittenNumber number(field);
                !decimal_mark_ && number.fits('.') != number.fits(',') &&
                number.digits.find_first_of(decimal_digits) != std::string::npos)
                decimal_mark_ = number.fits('.') ? '.' : ',';
    return *(decimal_mark_ = decimal_mark_.value_or(0));
}

std::string NumberStyle::plain(std::string_view field) {
    const WrittenNumber number(field);
    const bool point = number.fits('.');
    const bool comma = number.fits(',');
    if (!point && !comma)
        return std::string(field);
    if (point != comma || number.digits.find_first_of(".,") == std::string::npos)
        return number.plain(point ? '.' : ',');
    const char mark = decimal_mark_of_table();
    if (mark == 0 && number.digits.find(',') != std::string::npos)
        throw InputError(fmt::format("{} may mean {} or {}: write one of these", quote(field),
                                     number.plain(','), number.plain('.')));
    return number.plain(mark == 0 ? '.' : mark);
}

std::optional<double> NumberStyle::value(std::string_view field) {
    // Our own files are large, and need none of the rest.
    if (rows_.is_comma_separated())
        if (const auto number = finite_number(field))
            return number;
    return finite_number(plain(field));
}

} // namespace layercast

#include "tools/common/samples/csv.hpp"

#include "agent/input/text.hpp"
#include "agent/input/text_file.hpp"
#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>

namespace layercast {
namespace {

constexpr std::size_t max_csv_bytes = std::size_t{4} << 30;

bool needs_apostrophe(std::string_view name) {
    return name.find_first_of("=+-@'") == 0;
}

std::string_view without_quotes(std::string_view field) {
    field = trim(field);
    if (field.size() >= 2 && field.front() == '"' && field.back() == '"')
        return field.substr(1, field.size() - 2);
    return field;
}

template <typename Number>
bool read_whole(std::string_view text, Number& number) {
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), number);
    return error == std::errc{} && end == text.data() + text.size();
}

} // namespace

std::string csv_field(std::string_view name) {
    std::string field = needs_apostrophe(name) ? "'" : "";
    for (const char each : name)
        field.append(each == '"' ? 2 : 1, each);
    // Spreadsheets in many countries split a line at semicolons.
    return field.find_first_of(",;\"") == std::string::npos ? field : '"' + field + '"';
}

CsvReader::CsvReader(std::string path, std::string_view header)
    : path_(std::move(path)), text_(read_text_file(path_, max_csv_bytes)), rest_(text_) {
    split_line();
    for (const auto field : fields_)
        header_.push_back(lower_case(field));
    for (const auto column : split(header, ",")) {
        const auto found = std::find(header_.begin(), header_.end(), column);
        if (found == header_.end())
            refuse(
                fmt::format("there is no column {}: the first line should be {}", column, header));
        positions_.push_back(found - header_.begin());
    }
}

bool CsvReader::split_line() {
    fields_.clear();
    std::string_view line;
    while (line.find_first_not_of(", \t") == std::string_view::npos) {
        if (rest_.empty())
            return false;
        line = rest_.substr(0, rest_.find('\n'));
        rest_.remove_prefix(std::min(line.size() + 1, rest_.size()));
        ++line_;
    }
    bool quoted = false;
    std::size_t start = 0;
    for (std::size_t at = 0; at <= line.size(); ++at)
        if (at == line.size() || (line[at] == ',' && !quoted)) {
            fields_.push_back(without_quotes(line.substr(start, at - start)));
            start = at + 1;
        } else if (line[at] == '"') {
            quoted = !quoted;
        }
    return true;
}

bool CsvReader::next_row() {
    taken_ = 0;
    // Files that were joined end to end repeat the header.
    do {
        if (!split_line())
            return false;
    } while (std::equal(fields_.begin(), fields_.end(), header_.begin(), header_.end()));
    const bool cut = fields_.size() < header_.size() || fields_.back().empty();
    if (forgiving_ && cut && rest_.empty() && !text_.ends_with('\n'))
        return false;
    if (fields_.size() != header_.size())
        refuse(fmt::format("there are {} fields, not {}", fields_.size(), header_.size()));
    return true;
}

std::string_view CsvReader::take() {
    return fields_[positions_.at(taken_++)];
}

std::string CsvReader::name() {
    std::string_view field = take();
    if (field.empty())
        refuse_field("a name");
    if (field[0] == '\'' && needs_apostrophe(field.substr(1)))
        field.remove_prefix(1);
    std::string text;
    for (std::size_t at = 0; at < field.size(); at += field.substr(at, 2) == "\"\"" ? 2 : 1)
        text += field[at];
    return text;
}

Duration CsvReader::time() {
    // Two such times must add up without overflow.
    constexpr double most_seconds = 4e9;
    double seconds = 0;
    if (!read_whole(take(), seconds) || !(std::abs(seconds) <= most_seconds))
        refuse_field("a time in seconds");
    // A double holds a Unix time only to a fraction of a microsecond.
    return std::chrono::microseconds(std::llround(seconds * 1e6));
}

double CsvReader::number() {
    double value = 0;
    if (!read_whole(take(), value) || !std::isfinite(value) || value < 0)
        refuse_field("a number from 0 up");
    return value;
}

std::uint64_t CsvReader::count() {
    std::uint64_t value = 0;
    if (!read_whole(take(), value))
        refuse_field("a whole number from 0 up");
    return value;
}

void CsvReader::refuse_field(std::string_view wanted) const {
    const std::size_t position = positions_[taken_ - 1];
    refuse(fmt::format("{}: {} is not {}", header_[position], quote(fields_[position]), wanted));
}

void CsvReader::refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}:{}: {}", path_, std::max<std::size_t>(line_, 1), cause));
}

} // namespace layercast

#include "agent/input/rows.hpp"

#include "agent/input/text.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast {
namespace {

void split_fields(std::string_view line, std::string_view separators, Row& row) {
    row.fields.assign(1, "");
    bool in_quotes = false;
    for (std::size_t i = 0; i < line.size(); ++i) {
        if (in_quotes && line.substr(i).starts_with("\"\""))
            row.fields.back() += line[i++];
        else if (line[i] == '"' && (in_quotes || trim(row.fields.back()).empty()))
            in_quotes = !in_quotes;
        else if (!in_quotes && separators.find(line[i]) != std::string_view::npos)
            row.fields.emplace_back();
        else
            row.fields.back() += line[i];
    }
    if (in_quotes)
        row.refuse("a quote is not closed");
    for (std::string& field : row.fields)
        field = std::string(trim(field));
    while (!row.fields.empty() && row.fields.back().empty())
        row.fields.pop_back();
}

/// As in `#1,3Mbit`, where `#1` is a name.
bool starts_with_numbered_name(std::string_view line) {
    const std::size_t end = line.find_first_of(",=;\t");
    const std::string_view name = trim(line.substr(0, end));
    return end != std::string_view::npos && name.size() > 1 &&
           name.find_first_not_of("0123456789", 1) == std::string_view::npos;
}

/// Spreadsheets may start a file with a line that names the separator.
bool is_remark(std::string_view line) {
    return (line.starts_with('#') && !starts_with_numbered_name(line)) ||
           (line.starts_with("sep=") && line.size() <= 5);
}

std::string_view separators_of(const std::vector<std::string_view>& lines) {
    const auto first =
        std::ranges::find_if(lines, [](auto line) { return !line.empty() && !is_remark(line); });
    bool in_quotes = false;
    for (const char mark : first == lines.end() ? "" : *first) {
        in_quotes = in_quotes != (mark == '"');
        if (!in_quotes && (mark == '\t' || mark == ';'))
            return "\t;";
    }
    return ",=";
}

} // namespace

void Row::refuse(std::string_view cause) const {
    throw InputError(fmt::format("{}: {}", place, cause));
}

std::vector<Row> parse_rows(std::string_view text, const std::string& name) {
    const auto lines = split(text, "\n");
    const std::string_view separators = separators_of(lines);
    std::vector<Row> rows;
    for (std::size_t i = 0; i < lines.size(); ++i) {
        if (lines[i].empty() || is_remark(lines[i]))
            continue;
        Row row{fmt::format("{}:{}", name, i + 1)};
        split_fields(lines[i], separators, row);
        if (!row.fields.empty())
            rows.push_back(std::move(row));
    }
    return rows;
}

} // namespace layercast

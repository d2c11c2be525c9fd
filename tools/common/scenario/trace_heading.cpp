#include "tools/common/scenario/trace_heading.hpp"

#include "agent/input/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

namespace layercast {
namespace {

bool mentions(std::string_view text, std::initializer_list<std::string_view> words) {
    return std::ranges::any_of(words, [&](auto word) { return text.find(word) != text.npos; });
}

/// As in `time_s rate_mbit` or `time (s) rate (Mbit/s)`.
void split_names_at_space(std::vector<std::string>& names) {
    if (names.size() != 1)
        return;
    const std::string line = names[0];
    std::size_t space = line.find(' ');
    if (space != std::string::npos && trim(line.substr(space)).find_first_of("([") == 0)
        space = line.find(' ', line.find_first_of(")]"));
    if (space != std::string::npos)
        names = {line.substr(0, space), line.substr(space + 1)};
}

} // namespace

TraceColumn::TraceColumn(std::size_t place, std::string_view heading) : position(place) {
    static const std::map<std::string_view, double> seconds{
        {"us", 1e-6}, {"ms", 1e-3},   {"msec", 1e-3}, {"milliseconds", 1e-3}, {"s", 1},
        {"sec", 1},   {"seconds", 1}, {"min", 60},    {"minutes", 60}};
    static const std::map<std::string_view, double> bits{
        {"bps", 1},    {"bit", 1},    {"bits", 1},    {"kbps", 1e3}, {"kbit", 1e3}, {"kbits", 1e3},
        {"mbps", 1e6}, {"mbit", 1e6}, {"mbits", 1e6}, {"gbps", 1e9}, {"gbit", 1e9}, {"gbits", 1e9}};
    const std::string lower = lower_case(heading);
    const bool in_bytes = mentions(heading, {"kBps", "KBps", "MBps", "GBps"});
    for (const auto word : split(lower, " _-/()[],\n")) {
        if (bits.contains(word) && !in_bytes)
            unit_bps = bits.at(word);
        if (seconds.contains(word))
            unit_s = seconds.at(word);
    }
    is_rate = unit_bps || mentions(lower, {"rate", "capacity", "bandwidth", "throughput", "/s"});
    is_time = !is_rate && (unit_s || lower == "t" || mentions(lower, {"time"}));
}

void TraceHeading::add(const Row& row) {
    if (row.fields.size() == 1 || row.fields.size() != names_.fields.size()) {
        names_ = row;
        return;
    }
    for (std::size_t at = 0; at < row.fields.size(); ++at)
        names_.fields[at] += " " + row.fields[at];
}

void TraceHeading::end_at(const Row& numbers, std::string_view comment) {
    numbers_ = numbers;
    if (numbers.fields.size() == 1)
        return;
    split_names_at_space(names_.fields);
    if (!names_.fields.empty())
        return;
    const auto pieces = split(comment, ",;\t");
    Row commented{numbers.place, {pieces.begin(), pieces.end()}};
    split_names_at_space(commented.fields);
    if (commented.fields.size() == 2 && TraceColumn(0, commented.fields[0]).is_time &&
        TraceColumn(1, commented.fields[1]).is_rate)
        names_ = commented;
}

TraceColumn TraceHeading::find(bool TraceColumn::*kind, std::size_t usual,
                               std::string_view what) const {
    std::vector<TraceColumn> found;
    for (std::size_t at = 0; names_.fields.size() > 1 && at < names_.fields.size(); ++at)
        if (const TraceColumn column(at, names_.fields[at]); column.*kind)
            found.push_back(column);
    if (found.size() > 1)
        names_.refuse(fmt::format("both {} and {} could be the {}: keep one",
                                  quote(names_.fields[found[0].position]),
                                  quote(names_.fields[found[1].position]), what));
    if (!found.empty())
        return found[0];
    if (std::max(width(), numbers_.fields.size()) > 2)
        numbers_.refuse(fmt::format(
            "which column is the {}? Head the two that count time_s and rate_bps", what));
    return {usual, ""};
}

} // namespace layercast

#include "agent/input/quantity.hpp"
#include "agent/input/text.hpp"
#include "tools/common/csv/numbers.hpp"
#include "tools/common/scenario/trace.hpp"
#include "tools/common/scenario/trace_heading.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace layercast {
namespace {

using Points = std::vector<CapacityTrace::Point>;

constexpr double mahimahi_packet_bits = 8 * 1500;
/// Times may count from 1970, and the trace's length must still add up without overflow.
constexpr double latest_trace_time_s = 4e9;

bool starts_with_number(std::string_view field) {
    const std::size_t first = field.find_first_not_of("+-.,");
    return first < field.size() && field[first] >= '0' && field[first] <= '9';
}

/// Spaces may part a time from its rate too, as in `0.5 2` or `500 ms 2 Mbit`.
void split_at_space(Row& row) {
    const std::string line = row.fields[0];
    const std::size_t space = line.rfind(' ', line.find_last_of("0123456789"));
    if (row.fields.size() == 1 && space != std::string::npos && starts_with_number(line))
        row.fields = {std::string(trim(line.substr(0, space))), line.substr(space + 1)};
}

class TraceReader {
public:
    TraceReader(std::string_view text, const std::string& name)
        : rows_(text, name), numbers_(rows_), row_{name + ":1"} {}

    Points read() && {
        while (rows_.next(row_) && std::ranges::none_of(row_.fields, starts_with_number))
            heading_.add(row_);
        if (row_.fields.empty())
            row_.refuse("a trace needs a time in milliseconds on each line, or a time and a rate");
        split_at_space(row_);
        heading_.end_at(row_, rows_.last_comment());
        return row_.fields.size() == 1 ? read_mahimahi() : read_steps();
    }

private:
    /// Each line is a millisecond in which one packet can cross. The last is the trace's length,
    /// and so is the first millisecond of the next round.
    Points read_mahimahi() {
        const auto& names = heading_.names();
        const TraceColumn column(0, names.empty() ? "" : names[0]);
        if (names.size() > 1 || column.unit_bps || column.unit_s.value_or(1e-3) != 1e-3)
            row_.refuse("a row needs a time and a rate");
        std::vector<Duration> times;
        do {
            const auto ms = row_.parse(0, [&](auto field) { return numbers_.value(field); });
            if (row_.fields.size() > 1)
                row_.refuse("the lines above have only a time, in Mahimahi's format");
            if (!ms || *ms < 0 || *ms != std::floor(*ms) || *ms > 1e3 * latest_trace_time_s)
                row_.refuse(quote(row_.fields[0]) + " is not a whole number of milliseconds");
            times.emplace_back(std::chrono::milliseconds(std::llround(*ms)));
            if (times.size() > 1 && times.back() < times[times.size() - 2])
                row_.refuse("this time is earlier than the one before: times must not fall");
        } while (rows_.next(row_));
        const Duration length = times.back();
        if (length == 0s)
            row_.refuse("the last time is the trace's length, and must be above zero");
        const auto last = std::ranges::lower_bound(times, length);
        std::fill(last, times.end(), 0s);
        std::rotate(times.begin(), last, times.end());

        Points points(1);
        for (const Duration time : times) {
            if (points.back().time < time)
                points.push_back({time, points.back().bits});
            if (points.back().time == time)
                points.push_back({time + 1ms, points.back().bits});
            points.back().bits += mahimahi_packet_bits;
        }
        if (points.back().time < length)
            points.push_back({length, points.back().bits});
        return points;
    }

    /// A rate holds until the next row, and the last for as long as the one before it.
    Points read_steps() {
        const TraceColumn times = heading_.time_column();
        const TraceColumn rates = heading_.rate_column();
        const std::size_t width = heading_.width();
        const Duration first = time_in(times);
        Points points;
        Rate rate;
        const auto end_step_at = [&](Duration time) {
            const auto before = points.empty() ? CapacityTrace::Point{} : points.back();
            points.push_back({time, before.bits + 8 * rate.bytes_in(time - before.time)});
        };
        do {
            if (row_.fields == heading_.names())
                continue;
            split_at_space(row_);
            if (row_.fields.size() > width)
                row_.refuse(fmt::format("there are {} fields, not {}", row_.fields.size(), width));
            const Duration time = time_in(times) - first;
            if (!points.empty() && time <= points.back().time)
                row_.refuse("this time is no later than the one before: times must rise");
            end_step_at(time);
            rate = rate_in(rates);
        } while (rows_.next(row_));
        end_step_at(points.size() == 1 ? 1s : 2 * points.back().time - points.end()[-2].time);
        if (points.back().bits <= 0)
            row_.refuse("every rate is zero, so the link would never carry anything");
        return points;
    }

    Duration time_in(const TraceColumn& column) {
        return row_.parse(column.position, [&](std::string_view field) -> Duration {
            const auto number = numbers_.value(field);
            if (!number)
                return parse_duration(numbers_.plain(field));
            const double seconds = *number * column.unit_s.value_or(1);
            if (seconds < 0 || seconds > latest_trace_time_s)
                throw InputError(fmt::format("{} is not a time from 0 to {:g} s", quote(field),
                                             latest_trace_time_s));
            // A double holds a Unix time only to a fraction of a microsecond.
            return std::chrono::microseconds(std::llround(seconds * 1e6));
        });
    }

    Rate rate_in(const TraceColumn& column) {
        return row_.parse(column.position, [&](std::string_view field) {
            const auto number = numbers_.value(field);
            if (number > 0.0 && !column.unit_bps)
                throw InputError(fmt::format("{0} has no unit: write {1}Mbit or {1}bit, or head "
                                             "the column rate_mbit or rate_bps",
                                             quote(field), field));
            return parse_rate(number > 0.0 ? fmt::format("{}bit", *number * *column.unit_bps)
                                           : numbers_.plain(field));
        });
    }

    RowReader rows_;
    NumberStyle numbers_;
    Row row_;
    TraceHeading heading_;
};

} // namespace

CapacityTrace parse_trace(std::string_view text, const std::string& name) {
    return CapacityTrace(TraceReader(text, name).read());
}

} // namespace layercast

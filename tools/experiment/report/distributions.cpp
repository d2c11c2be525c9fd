#include "tools/experiment/report/distributions.hpp"

#include "tools/experiment/report/statistics.hpp"

#include <algorithm>
#include <cmath>

namespace layercast {
namespace {

constexpr Pen times_pen{"time", "#000000", 1.4};
constexpr Pen over_continuous_pen{"over optimum", "#0060a0", 1.4};
constexpr Pen over_layers_pen{"over whole layers", "#e08a00", 1.4, Pen::Stroke::dashed};
constexpr std::size_t most_distribution_steps = 500;
/// So that a rare outlier does not squeeze the rest of the curve.
constexpr double widest_ratio = 2;

/// A staircase from zero to `x_max`. Values beyond that keep it from reaching 1.
Series cumulative_series(Pen pen, std::vector<double> values, double x_max) {
    std::ranges::sort(values);
    Series series{pen, {{0, 0}}};
    const std::size_t stride = values.size() / most_distribution_steps + 1;
    const std::size_t shown = std::ranges::upper_bound(values, x_max) - values.begin();
    for (std::size_t count = 0; count < shown;) {
        count = std::min(count + stride, shown);
        const double x = values[count - 1];
        series.points.push_back({x, series.points.back().y});
        series.points.push_back(
            {x, static_cast<double>(count) / static_cast<double>(values.size())});
    }
    series.points.push_back({x_max, series.points.back().y});
    return series;
}

void add_time_panel(Chart& chart, std::string title, const std::vector<double>& seconds) {
    if (seconds.empty())
        return;
    double longest = to_seconds(sample_interval);
    for (const double each : seconds)
        longest = std::isfinite(each) ? std::max(longest, each) : longest;
    const double x_max = 1.1 * longest;
    chart.panels.push_back({.title = std::move(title),
                            .series = {cumulative_series(times_pen, seconds, x_max)},
                            .x_max = x_max});
}

} // namespace

std::vector<double> rates_over_optimum(const Record& record,
                                       std::vector<Rate> Reference::*optimum) {
    const Scenario& scenario = record.run.scenario;
    const SampleIndex index(record.run);
    std::vector<double> ratios;
    for (std::size_t number = 0; number < scenario.receivers.size(); ++number) {
        const auto& receiver = scenario.receivers[number];
        for (Samples rest = index.inside(number, std::min(receiver.join, scenario.duration),
                                         std::min(receiver.leave, scenario.duration));
             rest.size() >= samples_a_second; rest = rest.subspan(samples_a_second)) {
            Rate received;
            Rate best;
            for (const RateSample* sample : rest.first(samples_a_second))
                if (sample != nullptr)
                    if (const auto& reference = record.optima.at(sample->time).reference) {
                        received += sample->received;
                        best += ((*reference).*optimum)[number];
                    }
            if (best >= Rate{samples_a_second})
                ratios.push_back(received / best);
        }
    }
    return ratios;
}

Chart distributions_chart(const Record& record) {
    Chart chart{.x_label = "ratio, or time (s)", .y_label = "share at or below"};
    Panel rates{.title = "rate over optimum", .x_max = widest_ratio};
    for (const auto& [pen, optimum] : {std::pair(over_continuous_pen, &Reference::rates),
                                       std::pair(over_layers_pen, &Reference::best_layers_rates)})
        if (auto ratios = rates_over_optimum(record, optimum); !ratios.empty())
            rates.series.push_back(cumulative_series(pen, std::move(ratios), widest_ratio));
    if (!rates.series.empty())
        chart.panels.push_back(std::move(rates));

    add_time_panel(chart, "join time (s)", record.overall.join_times_s);
    std::vector<double> rest_times;
    for (const auto& figures : record.phases)
        if (figures.rest_time)
            rest_times.push_back(
                figures.rest_time == never_settled ? HUGE_VAL : to_seconds(*figures.rest_time));
    if (std::ranges::any_of(rest_times, [](double time) { return std::isfinite(time); }))
        add_time_panel(chart, "rest time (s)", rest_times);
    chart.columns = std::max<std::size_t>(chart.panels.size(), 1);
    return chart;
}

} // namespace layercast

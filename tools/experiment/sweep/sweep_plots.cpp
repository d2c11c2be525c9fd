#include "tools/experiment/sweep/sweep_plots.hpp"

#include "tools/experiment/sweep/scale.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace layercast {
namespace {

/// Okabe and Ito's, which stay apart in every common colour blindness. In grey, the markers do.
constexpr std::array series_colours{"#0072b2", "#d55e00", "#009e73", "#cc79a7",
                                    "#e69f00", "#000000", "#56b4e9"};
constexpr std::array baseline_colours{"#000000", "#8c510a", "#808080"};
constexpr Pen interval_pen{"", "#e4e4e4", 1, Pen::Stroke::band};
constexpr std::size_t marker_shapes = 6;
constexpr std::size_t share_figure = figure_index("utility_share");
constexpr std::size_t changes_figure = figure_index("layer_changes_per_minute");

Pen numbered_pen(std::size_t number, std::string_view label, bool joined) {
    return {label, series_colours[number % series_colours.size()], 1.2,
            joined ? Pen::Stroke::solid : Pen::Stroke::none,
            static_cast<Pen::Marker>(1 + number % marker_shapes)};
}

/// What the key calls each value. A word speaks for itself, but a number needs the axis's label.
std::vector<std::string> key_entries(const Axis& axis) {
    std::vector<std::string> entries = axis.names;
    if (Scale(axis).numeric)
        for (std::string& entry : entries)
            entry = fmt::format("{} = {}", axis.label, entry);
    return entries;
}

/// The span of an axis: from zero, or close about the data for a share, which lies near 1.
class Extent {
public:
    void add(double value, double error) {
        low_ = std::min(low_, value - error);
        high_ = std::max(high_, value + error);
    }

    std::pair<double, double> edges(bool from_zero) const {
        if (high_ <= 0)
            return {-0.05, 1};
        const double low = from_zero ? 0 : std::max(low_, 0.0);
        const double margin = std::max((high_ - low) * 0.07, high_ * 0.005);
        return {low - margin, high_ + margin};
    }

private:
    double low_ = HUGE_VAL;
    double high_ = -HUGE_VAL;
};

/// Its plots refer to it.
class SweepPlotter {
public:
    explicit SweepPlotter(const Sweep& sweep)
        : sweep_(sweep), scale_(sweep.axes[0]), controllers_(baseline_axis(sweep.axes)) {
        for (std::size_t cell = 0; cell < sweep.cells.size(); ++cell)
            places_[sweep.cells[cell]] = cell;
        if (sweep.axes.size() < 2)
            return;
        // All the lines of a panel must have the same baselines.
        const Axis& second = sweep.axes[1];
        if (second.key != scenario_key && second.names.size() <= marker_shapes &&
            (!controllers_ || second.tunes))
            lines_ = key_entries(second);
    }

    Plot against_axis(std::size_t figure) const {
        const bool lines = !lines_.empty();
        const std::size_t count = lines ? lines_.size() : 1;
        Chart chart{scale_.label, sweep_figures[figure].heading()};
        for (const auto& [title, cells] : panels_from(lines ? 2 : 1)) {
            Panel panel{.title = title, .x_max = scale_.high, .x_min = scale_.low};
            panel.x_ticks = scale_.ticks;
            for (std::size_t line = 0; line < count; ++line) {
                Series series{numbered_pen(line, line_label(line), scale_.numeric)};
                // Side by side, so that no error bar hides another.
                const double shift =
                    (static_cast<double>(2 * line + 1) - static_cast<double>(count)) *
                    (scale_.numeric ? 0 : 0.06);
                for (const std::size_t value : scale_.order) {
                    series.points.push_back(point_of(cells[value * count + line], figure));
                    series.points.back().x = scale_.positions[value] + shift;
                }
                panel.series.push_back(std::move(series));
            }
            for (std::size_t baseline = 1; baseline < controller_count(); ++baseline) {
                Series series{baseline_pen(baseline, scale_.numeric)};
                for (const std::size_t value : scale_.order) {
                    series.points.push_back(
                        point_of(baseline_cell(cells[value * count], baseline), figure));
                    series.points.back().x = scale_.positions[value];
                }
                add_baseline(panel, std::move(series));
            }
            chart.panels.push_back(std::move(panel));
        }
        const std::string_view key = sweep_figures[figure].key;
        fit(chart, key.ends_with("utility_share") || key == "share_by_mean_rates", false);
        return {
            std::string(key), chart,
            fmt::format("The {} against {}.", sweep_figures[figure].label, sweep_.axes[0].label)};
    }

    Plot trade_off() const {
        const Axis& axis = sweep_.axes[0];
        Chart chart{sweep_figures[changes_figure].heading(), sweep_figures[share_figure].heading()};
        if (axis.names.size() > series_colours.size())
            return {};
        for (const auto& [title, cells] : panels_from(1)) {
            Panel panel{title, {{{axis.label, "#bbbbbb", 1}}}};
            for (const std::size_t value : scale_.order) {
                const Series::Point point = trade_off_of(cells[value]);
                if (std::isnan(point.y))
                    continue;
                panel.series[0].points.push_back(point);
                panel.series.push_back({numbered_pen(value, axis.names[value], false), {point}});
            }
            for (std::size_t baseline = 1; baseline < controller_count(); ++baseline) {
                Series series{baseline_pen(baseline, !axis.tunes && scale_.numeric)};
                for (const std::size_t value : scale_.order)
                    series.points.push_back(trade_off_of(baseline_cell(cells[value], baseline)));
                panel.series.push_back(std::move(series));
            }
            if (!scale_.numeric)
                panel.series.erase(panel.series.begin());
            chart.panels.push_back(std::move(panel));
        }
        fit(chart, true, true);
        return {"share-against-changes", chart,
                fmt::format("The utility share against layer changes, as {} varies. Up and to the "
                            "left is better.",
                            axis.label)};
    }

private:
    std::size_t controller_count() const {
        return controllers_ ? sweep_.axes[*controllers_].names.size() : 1;
    }

    std::size_t baseline_cell(std::size_t cell, std::size_t baseline) const {
        return places_.at(baseline_of(sweep_.axes, sweep_.cells[cell], baseline));
    }

    std::string_view line_label(std::size_t line) const {
        if (!lines_.empty())
            return lines_[line];
        if (controllers_)
            return sweep_.axes[*controllers_].names[0];
        return "mean, with its 95% interval";
    }

    /// Its markers are taken from the end, so that they differ from the lines'.
    Pen baseline_pen(std::size_t baseline, bool joined) const {
        return {sweep_.axes[controllers_.value()].names[baseline],
                baseline_colours[(baseline - 1) % baseline_colours.size()], 1.2,
                joined ? Pen::Stroke::dashed : Pen::Stroke::none,
                static_cast<Pen::Marker>(marker_shapes - (baseline - 1) % marker_shapes)};
    }

    /// One that was run once for all of the x axis is a level across the panel, and not points.
    void add_baseline(Panel& panel, Series series) const {
        if (sweep_.axes[0].tunes) {
            Series::Point level = series.points.front();
            Series interval{interval_pen};
            series.pen.stroke = Pen::Stroke::dashed;
            series.pen.marker = Pen::Marker::none;
            series.points.clear();
            for (const double x : {panel.x_min, panel.x_max}) {
                level.x = x;
                series.points.push_back(level);
                interval.points.push_back({x, level.y + level.y_error, level.y - level.y_error});
            }
            if (level.y_error > 0)
                panel.series.insert(panel.series.begin(), std::move(interval));
        }
        panel.series.push_back(std::move(series));
    }

    Series::Point trade_off_of(std::size_t cell) const {
        const Series::Point changes = point_of(cell, changes_figure);
        const Series::Point share = point_of(cell, share_figure);
        if (std::isnan(changes.y))
            return changes;
        return {.x = changes.y, .y = share.y, .y_error = share.y_error, .x_error = changes.y_error};
    }

    /// The cells that agree on every axis from `first` on share a panel, in the order of
    /// cells_of(). Those of baselines are left out.
    std::vector<std::pair<std::string, std::vector<std::size_t>>>
    panels_from(std::size_t first) const {
        std::map<Cell, std::vector<std::size_t>> groups;
        for (std::size_t cell = 0; cell < sweep_.cells.size(); ++cell)
            if (const Cell& at = sweep_.cells[cell]; !controllers_ || at[*controllers_] == 0)
                groups[Cell(at.begin() + first, at.end())].push_back(cell);
        std::vector<std::pair<std::string, std::vector<std::size_t>>> panels;
        panels.reserve(groups.size());
        for (const auto& [rest, cells] : groups) {
            std::string title;
            for (std::size_t index = 0; index < rest.size(); ++index) {
                const Axis& axis = sweep_.axes[first + index];
                if (first + index != controllers_)
                    title += fmt::format("{}{}{}", title.empty() ? "" : ", ",
                                         axis.label == scenario_key ? "" : axis.label + " = ",
                                         axis.names[rest[index]]);
            }
            if (title.empty())
                title = sweep_.axes.back().key == scenario_key ? " " : sweep_.name;
            panels.emplace_back(title, cells);
        }
        return panels;
    }

    /// A mean over only some runs, such as those that came to rest, would flatter the cell.
    Series::Point point_of(std::size_t cell, std::size_t figure) const {
        const auto estimate = sweep_.estimate(cell, figure);
        if (!estimate || estimate->runs < sweep_.finished_in(cell))
            return {.y = NAN};
        const double unit = sweep_figures[figure].scale;
        return {.y = estimate->mean * unit, .y_error = estimate->margin.value_or(0) * unit};
    }

    /// Lays the panels out. They share their axes, unless they show different scenarios.
    void fit(Chart& chart, bool is_share, bool fit_x) const {
        const bool apart = sweep_.axes.size() > 1 && sweep_.axes.back().key == scenario_key;
        std::vector<std::array<Extent, 2>> extents(chart.panels.size());
        bool has_data = false;
        for (std::size_t index = 0; index < chart.panels.size(); ++index)
            for (Series& series : chart.panels[index].series) {
                if (std::all_of(series.points.begin(), series.points.end(),
                                [](const auto& point) { return std::isnan(point.y); }))
                    series.points.clear();
                for (const auto& point : series.points)
                    if (!std::isnan(point.y)) {
                        has_data = true;
                        extents[apart ? index : 0][0].add(point.x, point.x_error);
                        extents[apart ? index : 0][1].add(point.y, point.y_error);
                    }
            }
        for (std::size_t index = 0; index < chart.panels.size(); ++index) {
            Panel& panel = chart.panels[index];
            std::tie(panel.y_min, panel.y_max) = extents[apart ? index : 0][1].edges(!is_share);
            if (fit_x)
                std::tie(panel.x_min, panel.x_max) = extents[apart ? index : 0][0].edges(true);
        }
        chart.columns = std::min(chart.panels.size() == 4 ? 2 : chart.panels.size(),
                                 fit_x ? 3 : most_columns());
        if (!has_data)
            chart.panels.clear();
    }

    /// As many as leave room for the ticks' labels.
    std::size_t most_columns() const {
        constexpr std::size_t characters_across = 84;
        std::size_t longest = 1;
        for (const auto& tick : scale_.ticks)
            longest = std::max(longest, tick.label.size());
        return std::clamp<std::size_t>(characters_across / (longest * scale_.ticks.size() + 1), 1,
                                       3);
    }

    const Sweep& sweep_;
    Scale scale_;
    std::optional<std::size_t> controllers_; ///< their axis, if there are baselines
    std::map<Cell, std::size_t> places_;     ///< in Sweep::cells
    std::vector<std::string> lines_;         ///< their labels, if the second axis gives lines
};

} // namespace

void plot_sweep(const Sweep& sweep, PlotWriter& writer) {
    if (sweep.axes.empty())
        return;
    const SweepPlotter plotter(sweep);
    std::vector<Plot> plots{plotter.trade_off()};
    for (std::size_t figure = 0; figure < sweep_figures.size(); ++figure)
        plots.push_back(plotter.against_axis(figure));
    std::swap(plots[0], plots[1]);
    writer.add(std::move(plots));
}

} // namespace layercast

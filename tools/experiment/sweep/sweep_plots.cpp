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
constexpr std::size_t marker_shapes = 6;
constexpr std::size_t share_figure = figure_index("utility_share");
constexpr std::size_t changes_figure = figure_index("layer_changes_per_minute");

Pen numbered_pen(std::size_t number, std::string_view label, bool joined) {
    return {label, series_colours[number % series_colours.size()], 1.2,
            joined ? Pen::Stroke::solid : Pen::Stroke::none,
            static_cast<Pen::Marker>(1 + number % marker_shapes)};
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

class SweepPlotter {
public:
    explicit SweepPlotter(const Sweep& sweep) : sweep_(sweep), scale_(sweep.axes[0]) {}

    Plot against_axis(std::size_t figure) const {
        const bool lines = sweep_.axes.size() > 1 && sweep_.axes[1].key != scenario_key &&
                           sweep_.axes[1].names.size() <= marker_shapes;
        const std::size_t count = lines ? sweep_.axes[1].names.size() : 1;
        Chart chart{scale_.label, sweep_figures[figure].heading()};
        for (const auto& [title, cells] : panels_from(lines ? 2 : 1)) {
            Panel panel{.title = title, .x_max = scale_.high, .x_min = scale_.low};
            panel.x_ticks = scale_.ticks;
            for (std::size_t line = 0; line < count; ++line) {
                const std::string_view label = lines ? std::string_view(sweep_.axes[1].names[line])
                                                     : "mean, with its 95% interval";
                Series series{numbered_pen(line, label, scale_.numeric)};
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
            chart.panels.push_back(std::move(panel));
        }
        fit(chart, sweep_figures[figure].key.ends_with("utility_share"), false);
        return {
            std::string(sweep_figures[figure].key), chart,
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
                const Series::Point changes = point_of(cells[value], changes_figure);
                Series::Point point = point_of(cells[value], share_figure);
                if (std::isnan(changes.y) || std::isnan(point.y))
                    continue;
                point.x = changes.y;
                point.x_error = changes.y_error;
                panel.series[0].points.push_back(point);
                panel.series.push_back({numbered_pen(value, axis.names[value], false), {point}});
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
    /// The cells that agree on every axis from `first` on share a panel, in the order of
    /// cells_of().
    std::vector<std::pair<std::string, std::vector<std::size_t>>>
    panels_from(std::size_t first) const {
        std::map<Cell, std::vector<std::size_t>> groups;
        for (std::size_t cell = 0; cell < sweep_.cells.size(); ++cell)
            groups[Cell(sweep_.cells[cell].begin() + first, sweep_.cells[cell].end())].push_back(
                cell);
        std::vector<std::pair<std::string, std::vector<std::size_t>>> panels;
        panels.reserve(groups.size());
        for (const auto& [rest, cells] : groups) {
            std::string title;
            for (std::size_t index = 0; index < rest.size(); ++index) {
                const Axis& axis = sweep_.axes[first + index];
                title += fmt::format("{}{}{}", index == 0 ? "" : ", ",
                                     axis.label == scenario_key ? "" : axis.label + ' ',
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
};

} // namespace

std::vector<Plot> plots_of(const Sweep& sweep) {
    if (sweep.axes.empty())
        return {};
    const SweepPlotter plotter(sweep);
    std::vector<Plot> plots{plotter.trade_off()};
    for (std::size_t figure = 0; figure < sweep_figures.size(); ++figure)
        plots.push_back(plotter.against_axis(figure));
    std::swap(plots[0], plots[1]);
    return plots;
}

} // namespace layercast

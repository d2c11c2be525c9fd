// Plots, drawn by gnuplot.
#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace layercast {

struct Pen {
    enum class Stroke { solid, dashed, band, none };
    /// A pen with a marker also draws each point's error bars.
    enum class Marker { none, circle, square, triangle, diamond, inverted_triangle, cross };

    std::string_view label; ///< in the key
    std::string_view colour;
    double width = 1;
    Stroke stroke = Stroke::solid;
    Marker marker = Marker::none;
};

struct Series {
    struct Point {
        double x = 0;
        double y = 0;       ///< NaN breaks the line
        double y_low = 0;   ///< a band's lower edge
        double y_error = 0; ///< how far the error bar reaches each way
        double x_error = 0;
    };

    Pen pen;
    std::vector<Point> points;
};

struct Panel {
    struct Tick {
        double x = 0;
        std::string label;
    };

    std::string title;          ///< a panel without one is left blank
    std::vector<Series> series; ///< later ones are drawn on top
    std::vector<double> marks;  ///< where to draw upright lines
    double x_max = 1;
    double y_max = 1;
    double x_min = 0;
    double y_min = 0;
    std::vector<Tick> x_ticks; ///< in place of round numbers
};

/// A grid of panels, filled row by row, under one key. It is as wide as a page's text.
struct Chart {
    std::string x_label;
    std::string y_label;
    std::vector<Panel> panels;
    std::size_t columns = 1;
};

/// An SVG file for each chart. Throws if gnuplot is missing or fails.
std::vector<std::string> draw_charts(const std::vector<Chart>& charts);

} // namespace layercast

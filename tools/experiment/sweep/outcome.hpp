// What a sweep keeps of each run: a few figures from its summary.json.
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace layercast {

struct SweepFigure {
    std::string_view key; ///< its column in sweep.csv
    std::string_view label;
    std::string_view unit; ///< in tables and plots
    double scale = 1;      ///< from the column's unit to that one
    int decimals = 2;
    bool in_terminal = false;

    std::string heading() const;
};

/// Each is one of a run's `overall`, or is drawn from its phases.
inline constexpr auto sweep_figures = std::to_array<SweepFigure>({
    {"utility_share", "utility share", "", 1, 3, true},
    {"layer_changes_per_minute", "layer changes a minute", "", 1, 1, true},
    {"loss", "loss", "%", 100, 2, true},
    {"base_layer_loss", "base layer loss", "%", 100, 2},
    {"join_time_s", "median join time", "ms", 1000, 0},
    {"join_time_p95_s", "join time, 95th percentile", "ms", 1000, 0},
    {"outage_share", "outage", "%", 100, 2},
    {"queue_delay_p95_s", "queueing delay", "ms", 1000, 1, true},
    {"control_share", "control traffic", "%", 100, 2},
    {"tail_utility_share", "utility share in the tails", "", 1, 3},
    {"layers_off", "layers off", "", 1, 2},
    {"settling_time_s", "settling time", "s", 1, 2},
    {"rest_time_s", "rest time", "s", 1, 2, true},
    {"loss_after_repair", "loss after repair", "%", 100, 2},
    {"repair_share", "repair traffic", "%", 100, 2},
    {"share_by_mean_rates", "share by mean rates", "", 1, 3},
});

/// The position in sweep_figures.
constexpr std::size_t figure_index(std::string_view key) {
    std::size_t index = 0;
    while (sweep_figures.at(index).key != key)
        ++index;
    return index;
}

struct Outcome {
    std::array<std::optional<double>, sweep_figures.size()> figures;
    std::vector<std::string> warnings;
    std::string error; ///< why the run failed, if it did
};

/// Throws InputError if the folder holds no finished run.
Outcome read_outcome(const std::string& folder);

} // namespace layercast

#include "tools/experiment/sweep/outcome.hpp"

#include "agent/input/text_file.hpp"
#include "tools/experiment/report/summary.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace layercast {
namespace {

constexpr std::size_t largest_summary = std::size_t{1} << 30;

std::optional<double> figure_in(const nlohmann::json& object, std::string_view key) {
    const auto found = object.find(key);
    if (found == object.end() || found->is_null())
        return std::nullopt;
    return found->get<double>();
}

/// The mean over the phases that have a share, each weighted by its length.
std::optional<double> tail_share(const nlohmann::json& phases) {
    double sum = 0;
    double time = 0;
    for (const auto& phase : phases)
        if (const auto share = figure_in(phase, "utility_share")) {
            const double length =
                phase.at("end_s").get<double>() - phase.at("start_s").get<double>();
            sum += *share * length;
            time += length;
        }
    return time > 0 ? std::optional(sum / time) : std::nullopt;
}

/// The largest over the phases. There is none if a phase with receivers lacks it, as one does that
/// never comes to rest.
std::optional<double> worst_of(const nlohmann::json& phases, std::string_view key) {
    std::optional<double> worst;
    for (const auto& phase : phases) {
        const auto value = figure_in(phase, key);
        if (!value && !phase.at("receivers").empty())
            return std::nullopt;
        worst = std::max(worst, value);
    }
    return worst;
}

} // namespace

std::string SweepFigure::heading() const {
    return unit.empty() ? std::string(label) : fmt::format("{} ({})", label, unit);
}

Outcome read_outcome(const std::string& folder) {
    const auto path = fmt::format("{}/{}", folder, summary_file);
    try {
        const auto summary = nlohmann::json::parse(read_text_file(path, largest_summary));
        Outcome outcome;
        for (std::size_t index = 0; index < sweep_figures.size(); ++index)
            outcome.figures[index] = figure_in(summary.at("overall"), sweep_figures[index].key);
        outcome.figures[figure_index("tail_utility_share")] = tail_share(summary.at("phases"));
        for (const std::string_view key : {"layers_off", "settling_time_s", "rest_time_s"})
            outcome.figures[figure_index(key)] = worst_of(summary.at("phases"), key);
        outcome.warnings = summary.at("warnings").get<std::vector<std::string>>();
        return outcome;
    } catch (const nlohmann::json::exception& error) {
        throw InputError(fmt::format("{}: not a finished run's summary: {}", path, error.what()));
    }
}

} // namespace layercast

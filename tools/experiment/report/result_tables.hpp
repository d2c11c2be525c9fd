// A run's figures in words and tables, for the terminal and the report alike.
#pragma once

#include "tools/common/draw/table.hpp"
#include "tools/experiment/report/record.hpp"

#include <string>
#include <vector>

namespace layercast {

inline constexpr std::string_view figure_terms =
    "A phase is the time between two joins, leaves or events, and its tail is its second half. A "
    "layer is the session's largest.";

/// "two-sessions: lab, penalty, count feedback, ..."
std::string run_in_words(const Run& run);
/// "30–60 s"
std::string span_in_words(Phase phase);
/// "Phase 30–60 s: r5 joins"
std::string phase_in_words(const Scenario& scenario, Phase phase);

/// The headings of the figures, and their values in a phase, in one order.
std::vector<std::string> figure_names();
std::vector<std::string> figure_values(const PhaseFigures& figures);
TextTable figure_meanings();

/// A row for each phase.
TextTable figures_table(const Record& record);
/// Each once, with the phases that it is about.
std::vector<std::string> phase_notes(const Record& record);

/// How many layers a tail mean lies above its optimum.
std::optional<double> layers_above(const Scenario& scenario, const ReceiverFigures& figures);
/// Tail means beside optima: of every receiver, or of the `most` that are furthest off.
TextTable receivers_table(const Scenario& scenario, const PhaseFigures& figures, std::size_t most);

/// Each on a line of its own, after `prefix`.
std::string prefixed_lines(std::string_view prefix, const std::vector<std::string>& items);

} // namespace layercast

#pragma once

#include "tools/planner/plan/plan.hpp"

namespace layercast {

/// Draws the network with each link's load, the bottlenecks stressed, and `notes` beside the plan's
/// receivers in place of their rates where not empty. The file is SVG, or Graphviz's input if its
/// name ends in .dot. Throws InputError if it has another ending or cannot be written.
void draw_plan(const Scenario& scenario, const Plan& plan, const std::string& path,
               const std::vector<std::string>& notes = {});
/// Throws InputError unless draw_plan() can write a file of that name.
std::string parse_drawing_name(const std::string& path);

} // namespace layercast

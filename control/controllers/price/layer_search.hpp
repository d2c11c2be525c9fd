#pragma once

#include "control/controllers/price/outline.hpp"

namespace layercast {

/// Solves an outline, as well as a local search of bounded work can: the layers of each branch.
/// They always fit, and minimum rates come first. `present` has, by branch, the most that each
/// carries now, and an answer near that is preferred to one that is hardly better.
std::vector<LayerCount> search_layers(const Outline& outline, std::vector<LayerCount> present);

} // namespace layercast

#pragma once

#include "tools/common/scenario/scenario.hpp"

#include <string>
#include <vector>

namespace layercast {

/// What a run is measured against at one moment.
struct Reference {
    std::string objective; ///< the one that the scenario's controllers pursue, as `plan` names it
    /// The continuous optimum, by Scenario::receivers; zero for one that is absent or cut off.
    std::vector<Rate> rates;
    /// The most total utility that whole layers allow the receivers present.
    double best_layers_utility = 0;
    bool best_layers_proved = false; ///< false when the search could not rule out a better one
};

/// Takes the events up to `time` into account. Throws InputError if the minimum rates do not fit.
Reference reference_at(const Scenario& scenario, Duration time);

} // namespace layercast

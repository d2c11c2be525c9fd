// What a scenario's receivers could have had, at every moment of a run.
#pragma once

#include "tools/common/optimum/reference.hpp"

#include <map>
#include <optional>

namespace layercast {

struct Optima {
    /// A time in which no receiver joins or leaves, no event happens and no trace moves.
    struct Stretch {
        Duration start{};
        Duration end{};
        std::optional<Reference> reference;
        std::string why_not; ///< a sentence
    };

    std::vector<Stretch> stretches; ///< they cover the run, in order

    const Stretch& at(Duration time) const;
    /// Over a time within one phase. Throws to say why some of it has no optimum.
    Reference mean(Duration start, Duration end) const;
};

/// `known` are references that need no solving, by the start of their phase.
Optima optima_of(const Scenario& scenario, OptimumCache& cache,
                 const std::map<Duration, Reference>& known = {});
Optima optima_of(const Scenario& scenario);

} // namespace layercast

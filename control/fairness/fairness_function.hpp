// How well a group's rate suits one receiver: the sixteen functions of max-min intra-session
// fairness. Each rises up to the receiver's capacity, and does not rise beyond it.
#pragma once

#include "control/model/units.hpp"

#include <array>
#include <string_view>

namespace layercast::fairness {

/// A receiver as its source sees it. A floor above zero turns the paper's f into its h.
struct Listener {
    Rate capacity;
    Rate floor; ///< a lower rate is of no use to it; at most the capacity

    auto operator<=>(const Listener&) const = default;
};

struct FairnessFunction {
    /// f1 to f4. The values of `rate` are bits a second, and the others' are from 0 to 1.
    enum class Shape { rate, ratio, ratio_squared, parabolic };

    Shape shape = Shape::ratio;
    bool lossless = false; ///< the primed forms: a rate above the capacity is of no use

    double operator()(Listener listener, Rate rate) const;

    /// Table 1: the fairest rate for one group without floors, from its extreme capacities.
    Rate group_rate(Rate slowest, Rate fastest) const;
};

constexpr auto names_of(FairnessFunction::Shape /*tag*/) {
    return std::to_array<std::string_view>({"rate", "ratio", "ratio-squared", "parabolic"});
}

} // namespace layercast::fairness

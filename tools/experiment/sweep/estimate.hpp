#pragma once

#include <cstddef>
#include <optional>
#include <span>

namespace layercast {

/// What independent runs say about a figure's true mean.
struct Estimate {
    std::size_t runs = 0;
    double mean = 0;
    /// Half the width of Student's 95% confidence interval. One run gives none.
    std::optional<double> margin;
};

/// Nothing, if there are no values.
std::optional<Estimate> estimate_of(std::span<const double> values);

} // namespace layercast

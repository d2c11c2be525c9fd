#include "tools/experiment/sweep/estimate.hpp"

#include <boost/math/distributions/students_t.hpp>

#include <cmath>
#include <numeric>

namespace layercast {

std::optional<Estimate> estimate_of(std::span<const double> values) {
    if (values.empty())
        return std::nullopt;
    const auto count = static_cast<double>(values.size());
    Estimate estimate{values.size(), std::accumulate(values.begin(), values.end(), 0.0) / count};
    if (values.size() == 1)
        return estimate;
    double squares = 0;
    for (const double value : values)
        squares += (value - estimate.mean) * (value - estimate.mean);
    const double standard_error = std::sqrt(squares / (count - 1) / count);
    estimate.margin = quantile(boost::math::students_t(count - 1), 0.975) * standard_error;
    return estimate;
}

} // namespace layercast

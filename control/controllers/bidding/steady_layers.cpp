#include "control/controllers/bidding/steady_layers.hpp"

#include <algorithm>
#include <utility>

namespace layercast {
namespace {

/// A peak is remembered for one to two of these.
constexpr Duration peak_period = 15s;
/// A level that falls below this part of its peak has not drifted: the stream has changed.
constexpr double deepest_drift = 0.7;

bool has_drifted_from(const LayerTable& peaks, const LayerTable& announced) {
    if (peaks.count() != announced.count())
        return false;
    for (LayerCount count{1}; count <= peaks.count(); ++count.value)
        if (announced.level(count) < peaks.level(count) * deepest_drift)
            return false;
    return true;
}

LayerTable peaks_of(const LayerTable& a, const LayerTable& b) {
    if (a == b)
        return a;
    const auto peak = [&](unsigned count) { return std::max(a.level({count}), b.level({count})); };
    std::vector<Rate> rates;
    // Each is between the two tables' own rates, but for rounding.
    for (unsigned layer = 0; a.count().includes(layer); ++layer)
        rates.push_back(std::clamp(peak(layer + 1) - peak(layer),
                                   std::min(a.rates()[layer], b.rates()[layer]),
                                   std::max(a.rates()[layer], b.rates()[layer])));
    return LayerTable(rates);
}

} // namespace

bool SteadyLayers::follow(const LayerTable& announced, Duration elapsed) {
    if (announced == table_ && announced == recent_)
        return false;
    const LayerTable before = table_;
    if (!has_drifted_from(table_, announced)) {
        table_ = recent_ = announced;
        period_so_far_ = {};
    } else if ((period_so_far_ += elapsed) >= peak_period) {
        table_ = peaks_of(std::exchange(recent_, announced), announced);
        period_so_far_ = {};
    } else {
        table_ = peaks_of(table_, announced);
        recent_ = peaks_of(recent_, announced);
    }
    return table_ != before;
}

} // namespace layercast

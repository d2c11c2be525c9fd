// Each receiver takes one of the two rates beside its capacity, so the welfare is a sum over pairs
// of neighbouring rates, and dynamic programming picks the best rates among some candidates.
#include "control/fairness/split.hpp"

#include <algorithm>
#include <cmath>

namespace layercast::fairness {
namespace {

class RatePicker {
public:
    /// `audience` is by rising capacity.
    RatePicker(const Audience& audience, std::vector<Rate> candidates, FairnessFunction function)
        : audience_(audience), function_(function), rates_(std::move(candidates)) {
        // The first and the last stand for no rate at all.
        rates_.push_back({});
        std::sort(rates_.begin(), rates_.end());
        rates_.erase(std::unique(rates_.begin(), rates_.end()), rates_.end());
        for (const Rate rate : rates_)
            first_at_.push_back(std::ranges::lower_bound(audience, rate, {}, &Listener::capacity) -
                                audience.begin());
        rates_.push_back({});
        first_at_.push_back(audience.size());
    }

    std::vector<Rate> pick(unsigned groups) {
        const std::size_t last = rates_.size() - 1;
        const std::size_t count = std::min<std::size_t>(groups, last - 1);
        best_.assign(count + 2, std::vector<Choice>(last + 1));
        best_[0][0].welfare = 0;
        for (std::size_t step = 1; step <= count; ++step)
            choose(step, step, last, step - 1, step == 1 ? 1 : last);
        choose(count + 1, last, last + 1, count, last);
        std::vector<Rate> picked;
        for (std::size_t step = count + 1, at = last; step > 1; --step) {
            at = best_[step][at].before;
            picked.push_back(rates_[at]);
        }
        return picked;
    }

private:
    struct Choice {
        double welfare = -HUGE_VAL; ///< of the receivers below this rate
        std::size_t before = 0;
    };

    double welfare_between(std::size_t lower, std::size_t upper) const {
        double welfare = 0;
        for (std::size_t r = first_at_[lower]; r < first_at_[upper]; ++r)
            welfare += std::max(function_(audience_[r], rates_[lower]),
                                function_(audience_[r], rates_[upper]));
        return welfare;
    }

    /// Fills in the rates from `begin` to `end`, whose predecessors lie from `low` to `high`. Every
    /// fairness function has one peak, so the best predecessor rises with the rate.
    void choose(std::size_t step, std::size_t begin, std::size_t end, std::size_t low,
                std::size_t high) {
        if (begin >= end)
            return;
        const std::size_t middle = (begin + end) / 2;
        Choice& choice = best_[step][middle];
        for (std::size_t before = low; before < std::min(high, middle); ++before)
            if (const double welfare =
                    best_[step - 1][before].welfare + welfare_between(before, middle);
                welfare > choice.welfare)
                choice = {welfare, before};
        choose(step, begin, middle, low, choice.before + 1);
        choose(step, middle + 1, end, choice.before, high);
    }

    const Audience& audience_;
    FairnessFunction function_;
    std::vector<Rate> rates_;
    std::vector<std::size_t> first_at_;     ///< by rate: the first receiver that can take it all
    std::vector<std::vector<Choice>> best_; ///< by the number of rates picked, and the last one
};

/// The parabola's best rates lie between capacities: picks from a grid, then from ever finer ones.
std::vector<Rate> pick_from_grids(const Audience& audience, std::vector<Rate> candidates,
                                  unsigned groups, FairnessFunction function) {
    constexpr int grid_points = 1000;
    double step = std::log(audience.back().capacity / audience.front().capacity) / grid_points;
    for (int i = 1; i < grid_points; ++i)
        candidates.push_back(audience.front().capacity * std::exp(i * step));
    std::vector<Rate> picked = RatePicker(audience, candidates, function).pick(groups);
    while (step > 1e-7) {
        step /= 3;
        candidates.clear();
        for (const Rate rate : picked)
            for (int i = -4; i <= 4; ++i)
                candidates.push_back(rate * std::exp(i * step));
        picked = RatePicker(audience, candidates, function).pick(groups);
    }
    return picked;
}

} // namespace

Split best_welfare_split(const Audience& audience, unsigned groups, FairnessFunction function) {
    if (function.shape == FairnessFunction::Shape::rate && !function.lossless)
        return fairest_split(audience, groups, function); // which gives everyone its capacity
    Audience sorted = audience;
    std::sort(sorted.begin(), sorted.end());
    // Between these the welfare is convex in each rate, or rising, but for the lossy parabola.
    std::vector<Rate> candidates;
    for (const Listener listener : sorted) {
        candidates.push_back(listener.capacity);
        if (!function.lossless)
            candidates.push_back(listener.floor);
    }
    if (function.shape == FairnessFunction::Shape::parabolic && !function.lossless)
        return {audience, pick_from_grids(sorted, candidates, groups, function), function};
    return {audience, RatePicker(sorted, candidates, function).pick(groups), function};
}

} // namespace layercast::fairness

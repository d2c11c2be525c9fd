#include "control/fairness/split.hpp"

#include "tests/control/fairness/networks.hpp"
#include "tests/support/test.hpp"

#include <cmath>
#include <numeric>
#include <span>

using namespace layercast;
using namespace layercast::fairness;
using Function = FairnessFunction;

namespace {

Audience audience_of(const std::vector<double>& capacities) {
    Audience audience;
    for (const double capacity : capacities)
        audience.push_back({{capacity}});
    return audience;
}

/// Where two receivers are equally well off, found by bisection rather than by table 1.
Rate crossing_of(Listener slow, Listener fast, Function function) {
    Rate low = slow.capacity;
    Rate high = fast.capacity;
    for (int halving = 0; halving < 60; ++halving) {
        const Rate middle = (low + high) / 2;
        (function({slow.capacity}, middle) > function({fast.capacity}, middle) ? low : high) =
            middle;
    }
    return low;
}

/// Calls `visit` with the sorted fairness values under every choice of up to `groups` more rates.
template <typename Visit>
void try_rates(const Audience& audience, Function function, std::span<const Rate> rates,
               unsigned groups, std::vector<double> values, Visit visit) {
    for (std::size_t i = 0; groups > 0 && i < rates.size(); ++i) {
        std::vector<double> with = values;
        for (std::size_t r = 0; r < audience.size(); ++r)
            with[r] = std::max(with[r], function(audience[r], rates[i]));
        try_rates(audience, function, rates.subspan(i + 1), groups - 1, with, visit);
    }
    std::sort(values.begin(), values.end());
    visit(values);
}

bool is_below(const std::vector<double>& a, const std::vector<double>& b) {
    for (std::size_t i = 0; i < a.size(); ++i)
        if (std::abs(a[i] - b[i]) > 1e-9)
            return a[i] < b[i];
    return false;
}

} // namespace

TEST(the_papers_example_gives_layers_of_3_3_and_6) {
    const Split split = fairest_split(audience_of({18, 3, 5, 6, 9, 12}), 3, {.lossless = true});
    CHECK(split.group_rates == std::vector<Rate>{{3}, {6}, {12}});
    CHECK(split.layer_rates() == std::vector<Rate>{{3}, {3}, {6}});
    CHECK(split.group_of == std::vector<std::size_t>{2, 0, 0, 1, 1, 2});
    CHECK_NEAR(split.least_fairness(), 0.6, 1e-12);
}

TEST(one_group_takes_the_rate_of_table_1) {
    const auto rate_for = [](const Audience& audience, Function function) {
        return fairest_split(audience, 1, function).group_rates.at(0).bps;
    };
    const Audience wide = audience_of({2, 3, 8});
    CHECK_NEAR(rate_for(wide, {Function::Shape::rate}), 8, 0);
    CHECK_NEAR(rate_for(wide, {Function::Shape::ratio}), 4, 0);
    CHECK_NEAR(rate_for(wide, {Function::Shape::ratio_squared}), 4, 0);
    CHECK_NEAR(rate_for(wide, {Function::Shape::parabolic, true}), 2, 0);
    CHECK_NEAR(rate_for(audience_of({2, 6}), {Function::Shape::parabolic}), 3, 1e-12);
    const double x = rate_for(wide, {Function::Shape::parabolic});
    CHECK_NEAR(x * x * x - 2 * 8 * x * x + 1.125 * 2 * 64, 0, 1e-9);
    CHECK_NEAR(rate_for({{{2}}, {{8}, {5}}}, {}), 5, 0);
    CHECK_NEAR(rate_for({{{2}}, {{6}, {3}}, {{8}, {3}}}, {.lossless = true}), 6, 0);
}

TEST(a_slow_receiver_with_a_high_floor_may_join_a_faster_group) {
    // The receivers at 5 and 5.5 must swap sides for the one at 5.5 to be best off.
    const Audience audience{{{3}}, {{5}, {5}}, {{5.5}}, {{13}}};
    CHECK(fairest_split(audience, 2, {}).group_of == std::vector<std::size_t>{0, 1, 0, 1});
}

TEST(splits_match_brute_force_for_all_sixteen_functions) {
    Random random(6);
    for (unsigned trial = 0; trial < 960; ++trial) {
        const Function function{static_cast<Function::Shape>(trial % 4), trial % 8 >= 4};
        const unsigned groups = 1 + random.below(3);
        Audience audience(1 + random.below(7));
        std::vector<Rate> rates;
        for (Listener& listener : audience) {
            listener.capacity = {trial % 3 == 0 ? random.between(1, 30) : 1.0 + random.below(12)};
            if (trial % 16 >= 8)
                listener.floor = listener.capacity * random.below(5) / 4;
            rates.insert(rates.end(), {listener.capacity, listener.floor});
        }
        for (const Listener slow : audience)
            for (const Listener fast : audience)
                if (slow.capacity < fast.capacity)
                    rates.push_back(crossing_of(slow, fast, function));

        std::vector<double> fairest(audience.size());
        double most_welfare = 0;
        try_rates(audience, function, rates, groups, fairest, [&](const auto& values) {
            fairest = is_below(fairest, values) ? values : fairest;
            most_welfare =
                std::max(most_welfare, std::accumulate(values.begin(), values.end(), 0.0));
        });
        Split split = fairest_split(audience, groups, function);
        std::sort(split.fairness.begin(), split.fairness.end());
        CHECK(split.group_rates.size() <= groups && !is_below(split.fairness, fairest));
        split = best_welfare_split(audience, groups, function);
        CHECK(split.group_rates.size() <= groups && split.welfare() >= most_welfare - 1e-9);
    }
}

TEST(the_parabolas_best_welfare_lies_between_capacities) {
    const Split split = best_welfare_split(audience_of({4, 5}), 1, {Function::Shape::parabolic});
    CHECK_NEAR(split.group_rates[0].bps, (1 / 4.0 + 1 / 5.0) / (1 / 16.0 + 1 / 25.0), 1e-5);
}

#include "control/model/utility.hpp"

#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"

#include <cmath>

using namespace layercast;

TEST(each_slope_is_the_derivative_of_its_value_per_unit) {
    for (const auto kind : {UtilityKind::log1p, UtilityKind::log, UtilityKind::alpha_fair,
                            UtilityKind::linear, UtilityKind::piecewise, UtilityKind::custom}) {
        const Utility utility{.kind = kind,
                              .weight = 0.5,
                              .unit = Rate::mbit(8),
                              .points = {{Rate::mbit(2), 4}, {Rate::mbit(10), 6}},
                              .function = [](Rate rate) { return std::sqrt(rate.in_mbit()); }};
        utility.validate();
        for (const double mbit : {1.0, 5.0, 20.0}) {
            const double rise =
                utility.value(Rate::mbit(mbit + 1e-4)) - utility.value(Rate::mbit(mbit - 1e-4));
            CHECK_NEAR(utility.slope(Rate::mbit(mbit)), rise / 2e-4 * 8, 1e-3);
        }
    }
}

TEST(the_default_utility_is_the_logarithm_of_one_plus_the_rate) {
    CHECK_NEAR(Utility{}.value(Rate::mbit(3)), std::log(4.0), 1e-12);
}

TEST(a_polyline_that_is_not_concave_is_refused) {
    Utility utility{.kind = UtilityKind::piecewise};
    CHECK_THROWS(InputError, "at least one point", utility.validate());
    utility.points = {{Rate::mbit(1), 1}, {Rate::mbit(2), 3}};
    CHECK_THROWS(InputError, "concave", utility.validate());
    utility.points = {{Rate::mbit(2), 1}, {Rate::mbit(1), 2}};
    CHECK_THROWS(InputError, "must rise", utility.validate());
    utility.points = {{Rate::mbit(1), 2}, {Rate::mbit(2), 1}};
    CHECK_THROWS(InputError, "must not fall", utility.validate());
}

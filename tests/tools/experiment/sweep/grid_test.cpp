#include "tests/support/test.hpp"
#include "tools/experiment/sweep/estimate.hpp"
#include "tools/experiment/sweep/scale.hpp"

#include <random>

namespace layercast {
namespace {

TEST(intervals_agree_with_the_printed_table_of_students_t) {
    CHECK(!estimate_of({}));
    CHECK(!estimate_of(std::vector{3.0})->margin);
    // The standard error of each is 1, so the margin is t itself.
    CHECK_NEAR(estimate_of(std::vector{4.0, 6.0})->margin.value(), 12.706, 0.001);
    const auto five = estimate_of(std::vector{0.0, 0.0, 0.0, 0.0, 5.0}).value();
    CHECK(five.mean == 1 && five.runs == 5);
    CHECK_NEAR(five.margin.value(), 2.776, 0.001);
}

TEST(an_interval_holds_the_true_mean_nineteen_times_in_twenty) {
    std::mt19937_64 generator(1);
    std::normal_distribution<double> noise(10, 3);
    int held = 0;
    for (int trial = 0; trial < 2000; ++trial) {
        const auto found =
            estimate_of(std::vector{noise(generator), noise(generator), noise(generator)}).value();
        held += std::abs(found.mean - 10) <= found.margin.value() ? 1 : 0;
    }
    CHECK_BETWEEN(held, 1870, 1930);
}

TEST(values_part_at_commas_outside_brackets_and_quotes) {
    const Axis axis = parse_axis(R"( k = a , ["1Mbit", "2Mbit"],{ x = 1, y = 2 },"log,weight=2")");
    CHECK(axis.key == "k");
    CHECK(axis.values == std::vector<std::string>{"a", R"(["1Mbit", "2Mbit"])", "{ x = 1, y = 2 }",
                                                  "log,weight=2"});
    CHECK_THROWS(InputError, "is not KEY=A,B", parse_axis("controller"));
    CHECK_THROWS(InputError, "an empty value", parse_axis("k=a,,b"));
    CHECK_THROWS(InputError, "twice", parse_axis("k=a,b,a"));
    CHECK_THROWS(InputError, "without its partner", parse_axis("k=[a,b"));
}

TEST(a_runs_folder_is_one_name_whatever_its_values_and_their_order) {
    CHECK(folder_name_for({{"seed", "1"}, {"link.trace", "../a b"}}) ==
          "link.trace=..%2Fa%20b+seed=1");
    const std::string long_value(300, 'x');
    CHECK(folder_name_for({{"k", long_value + '1'}}).size() < 255);
    CHECK(folder_name_for({{"k", long_value + '1'}}) != folder_name_for({{"k", long_value + '2'}}));
}

TEST(quantities_lie_by_their_size_and_words_in_their_order) {
    const Scale delay(parse_axis("delay=0.1s,10ms,50ms"));
    CHECK(delay.label == "delay (ms)" && delay.order == std::vector<std::size_t>{1, 2, 0});
    CHECK_NEAR(delay.positions[0], 100, 1e-9);
    const Scale rate(parse_axis("capacity=1Mbit,10Mbit,100Mbit"));
    CHECK(rate.label == "capacity (Mbit/s), log scale");
    CHECK_NEAR(rate.positions[2], 2 * rate.positions[1], 1e-9);
    const Scale words(parse_axis("controller=price,penalty"));
    CHECK(!words.numeric && words.ticks[1].label == "penalty" && words.positions[1] == 1);
}

} // namespace
} // namespace layercast

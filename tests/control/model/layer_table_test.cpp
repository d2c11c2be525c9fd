#include "control/model/layer_table.hpp"

#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"

using namespace layercast;

TEST(rates_round_to_the_levels_of_unequal_layers) {
    const LayerTable table({Rate::mbit(2), Rate::mbit(2), Rate::mbit(4)});
    CHECK(table.round_down(Rate::mbit(1.99)) == LayerCount{0});
    CHECK(table.round_down(Rate::mbit(7.99)) == LayerCount{2});
    CHECK(table.round_down(Rate::unlimited()) == LayerCount{3});
    CHECK(table.round_up(Rate{}) == LayerCount{0});
    CHECK(table.round_up(Rate::mbit(4.01)) == LayerCount{3});
    CHECK(table.round_up(Rate::mbit(99)) == LayerCount{3});
    CHECK(table.level(LayerCount{9}) == Rate::mbit(8));
}

TEST(a_level_rounds_to_itself_despite_floating_point_error) {
    const Rate layer{1e6 / 3};
    const LayerTable table(std::vector(32, layer));
    for (unsigned count = 0; count <= 32; ++count) {
        CHECK(table.round_down(layer * count) == LayerCount{count});
        CHECK(table.round_up(layer * count) == LayerCount{count});
    }
}

TEST(impossible_layer_tables_are_refused) {
    CHECK_THROWS(InputError, "not 33", LayerTable(std::vector(33, Rate::mbit(1))));
    CHECK_THROWS(InputError, "not 0", LayerTable(std::vector<Rate>{}));
    CHECK_THROWS(InputError, "layer 1", LayerTable({Rate::mbit(1), Rate{}}));
}

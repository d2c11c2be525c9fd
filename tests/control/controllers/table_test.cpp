#include "control/controllers/interface/controller.hpp"
#include "control/controllers/table.hpp"
#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"

using namespace layercast;

TEST(each_row_is_found_by_its_number_and_by_its_place_among_the_names) {
    std::size_t position = 0;
    for (const ControllerRow& row : controller_table()) {
        CHECK(is_known(row.number) && &row_of(row.number) == &row);
        CHECK(names_of(Controller{})[position] == row.name);
        CHECK(choice_at(Controller{}, position++) == row.number);
    }
    CHECK(name_of(Controller::penalty) == "penalty" && name_of(Controller::price) == "price");
    CHECK(name_of(Controller::max_min) == "max-min" && name_of(Controller::rlm) == "rlm");
}

TEST(a_number_with_no_row_is_described_as_unknown) {
    CHECK(!is_known(Controller{127}) && describe(Controller{127}) == "unknown (127)");
    CHECK_THROWS(InputError, "no controller numbered 127", row_of(Controller{127}));
}

TEST(each_setting_bears_its_controller_s_name_and_has_a_default_within_its_range) {
    for (const ControllerRow& row : controller_table())
        for (const ControllerSetting& setting : row.parts.settings) {
            CHECK(setting.controller() == row.name);
            CHECK_BETWEEN(setting.initial, setting.low, setting.high);
        }
}

TEST(a_setting_out_of_its_range_or_of_no_controller_is_refused) {
    CHECK_THROWS(InputError, "join_timer must be from 0.05s",
                 validate(ControllerSettings{{"rlm.join_timer", 0.0}}));
    CHECK_THROWS(InputError, "step must be", validate(ControllerSettings{{"penalty.step", NAN}}));
    CHECK_THROWS(InputError, "rlm.step", validate(ControllerSettings{{"rlm.step", 1.0}}));
}

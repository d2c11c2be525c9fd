#include "tools/common/scenario/settings.hpp"

#include "tests/support/test.hpp"

using namespace layercast;

TEST(settings_survive_being_written_and_read) {
    Scenario changed;
    apply_settings(changed, {{"penalty.step", "0.1"},
                             {"link-load", "declared"},
                             {"ipv6", "true"},
                             {"seed", "9007199254740993"},
                             {"duration", "1.5s"}});
    Scenario reloaded;
    apply_settings_toml(reloaded, settings_toml(changed), "f");
    CHECK(reloaded.options.controllers.at("penalty.step") == 0.1 &&
          reloaded.options.link.load == LinkLoad::declared);
    CHECK(reloaded.options.ipv6 && reloaded.options.seed == 9007199254740993);
    CHECK(reloaded.duration == 1500ms);
}

TEST(a_bad_setting_is_refused_by_name) {
    const auto apply = [](const std::vector<Setting>& settings) {
        Scenario scenario;
        scenario.sessions.push_back({.controller = Controller::price});
        apply_settings(scenario, settings);
    };
    CHECK_THROWS(InputError, "did you mean \"penalty.step\"", apply({{"penalty.stp", "1"}}));
    CHECK_THROWS(InputError, "duration: \"5\" has no unit", apply({{"duration", "5"}}));
    CHECK_THROWS(InputError, "scale must be", apply({{"penalty.scale", "0"}}));
    CHECK_THROWS(InputError, "ecn feedback",
                 apply({{"controller", "penalty"}, {"feedback", "ecn"}}));
    Scenario scenario;
    CHECK_THROWS(InputError, "f:3: step: must be",
                 apply_settings_toml(scenario, "[penalty]\nscale = 1\nstep = 0", "f"));
}

TEST(a_variant_that_only_penalty_has_selects_it_unless_a_controller_is_named) {
    const auto controller_with = [](const std::vector<Setting>& settings, const char* file = "") {
        Scenario scenario;
        apply_settings_toml(scenario, file, "f");
        apply_settings(scenario, settings);
        return scenario.options.session.controller;
    };
    CHECK(controller_with({}) == Controller::price);
    CHECK(controller_with({{"feedback", "ecn"}}) == Controller::penalty);
    CHECK(controller_with({{"link_load", "declared"}}) == Controller::penalty);
    CHECK(controller_with({{"link_load", "declared"}, {"controller", "price"}}) ==
          Controller::price);
    CHECK(controller_with({}, "controller = 'price'\nlink_load = 'declared'") == Controller::price);
    CHECK(controller_with({{"feedback", "count"}}, "feedback = 'ecn'") == Controller::price);
    CHECK_THROWS(InputError, "ecn", controller_with({{"feedback", "ecn"}}, "controller = 'price'"));
}

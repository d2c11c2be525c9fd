#include "tools/common/scenario/settings.hpp"

#include "agent/input/text.hpp"
#include "tools/common/scenario/audience.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast {
namespace {

constexpr std::string_view penalty_prefix = "penalty.";
constexpr unsigned smallest_frame = 64;
constexpr unsigned largest_frame = 9014;

/// Calls `visit(key, field)` for each setting.
template <typename AnyScenario, typename Visit>
void for_each_setting(AnyScenario& scenario, Visit visit) {
    auto& options = scenario.options;
    visit("duration", scenario.duration);
    visit("packet_size", scenario.packet_size);
    visit("controller", options.session.controller);
    visit("feedback", options.session.feedback);
    visit("mark_probability", options.session.mark_probability);
    visit("link_load", options.link.load);
    visit("target_utilization", options.link.target_utilization);
    visit("guaranteed_share", options.link.guaranteed_share);
    visit("link_window", options.link.window);
    visit("shed_after", options.link.shed_after);
    visit("rate_interval", options.timers.rate_interval);
    visit("announce_interval", options.timers.announce_interval);
    visit("hold_time", options.timers.hold_time);
    visit("dataplane", options.dataplane);
    visit("ipv6", options.ipv6);
    visit("seed", options.seed);
    visit("penalty.step", options.penalty.step);
    visit("penalty.scale", options.penalty.scale);
    visit("penalty.steps", options.penalty.steps);
    visit("penalty.step_half_life", options.penalty.step_half_life);
    visit("penalty.max_links", options.penalty.max_links);
}

std::vector<std::string_view> setting_keys() {
    std::vector<std::string_view> keys;
    const Scenario defaults;
    for_each_setting(defaults, [&](std::string_view key, const auto&) { keys.push_back(key); });
    return keys;
}

/// Unless the file or a flag has named one: only `penalty` is steered by `ecn` or `declared`.
void imply_controller(Scenario::Options& options, bool named_here) {
    options.controller_is_named = options.controller_is_named || named_here;
    const bool variant =
        options.session.feedback == Feedback::ecn || options.link.load == LinkLoad::declared;
    if (!options.controller_is_named)
        options.session.controller = variant ? Controller::penalty : default_controller;
}

void validate_top_settings(const Scenario& scenario) {
    if (scenario.duration <= 0s)
        throw InputError("duration must be above zero");
    if (scenario.packet_size < smallest_frame || scenario.packet_size > largest_frame)
        throw InputError(fmt::format("packet_size must be from {} to {} bytes, not {}",
                                     smallest_frame, largest_frame, scenario.packet_size));
    scenario.options.session.validate();
    scenario.options.link.validate();
    scenario.options.timers.validate();
    for (const auto& session : scenario.sessions)
        scenario.settings_of(session).validate();
}

void read_penalty_settings(const TomlValue& value, Scenario& scenario) {
    std::vector<std::string_view> keys;
    for (const auto key : setting_keys())
        if (key.starts_with(penalty_prefix))
            keys.push_back(key.substr(penalty_prefix.size()));
    const TomlTable table = value.table(keys);
    for_each_setting(scenario, [&](std::string_view key, auto& field) {
        if (key.starts_with(penalty_prefix))
            table.read(key.substr(penalty_prefix.size()), field);
    });
    table.validate([&] { scenario.options.penalty.validate(); });
}

} // namespace

std::vector<Setting> list_settings(const Scenario& scenario) {
    std::vector<Setting> settings;
    for_each_setting(scenario, [&]<typename Type>(const char* key, const Type& field) {
        if constexpr (std::is_same_v<Type, Duration>)
            settings.push_back({key, format_duration(field)});
        else if constexpr (std::is_enum_v<Type>)
            settings.push_back({key, std::string(name_of(field))});
        else
            settings.push_back({key, fmt::format("{}", field), true});
    });
    return settings;
}

void apply_settings(Scenario& scenario, const std::vector<Setting>& settings) {
    const auto keys = setting_keys();
    const auto is_controller = [](const Setting& setting) { return setting.key == "controller"; };
    for (const Setting& setting : settings) {
        const std::string_view wanted = keys[parse_name(setting.key, keys)];
        for_each_setting(scenario, [&]<typename Type>(std::string_view key, Type& field) {
            try {
                if (key == wanted)
                    field = parse_as<Type>(setting.value);
            } catch (const InputError& error) {
                throw InputError(fmt::format("{}: {}", key, error.what()));
            }
        });
    }
    imply_controller(scenario.options,
                     std::any_of(settings.begin(), settings.end(), is_controller));
    validate_top_settings(scenario);
    scenario.options.penalty.validate();
    draw_audiences(scenario, scenario.duration);
}

std::string settings_toml(const Scenario& scenario) {
    std::string text;
    for (const auto& [key, value, bare] : list_settings(scenario))
        text += fmt::format("{} = {}\n", key, bare ? value : toml_string(value));
    return text;
}

void apply_settings_toml(Scenario& scenario, std::string_view text, const std::string& name) {
    read_settings(parse_toml(text, name).table(top_setting_keys()), scenario);
    draw_audiences(scenario, scenario.duration);
}

std::vector<std::string_view> top_setting_keys() {
    auto keys = setting_keys();
    std::erase_if(keys, [](std::string_view key) { return key.starts_with(penalty_prefix); });
    keys.emplace_back("penalty");
    return keys;
}

void read_settings(const TomlTable& top, Scenario& scenario) {
    for_each_setting(scenario, [&](std::string_view key, auto& field) { top.read(key, field); });
    imply_controller(scenario.options, top.find("controller").has_value());
    top.validate([&] { validate_top_settings(scenario); });
    if (const auto penalty = top.find("penalty"))
        read_penalty_settings(*penalty, scenario);
}

} // namespace layercast

// A scenario's top-level constants by name, such as `duration` or `penalty.step`. Files, flags and
// run folders all go through this one list. What changes a scenario throws InputError.
#pragma once

#include "agent/input/toml.hpp"
#include "tools/common/scenario/scenario.hpp"

namespace layercast {

struct Setting {
    std::string key;
    std::string value;
    bool bare = false; ///< a number or a boolean, which TOML and JSON do not quote
};

/// Every setting, with its value in `scenario`.
std::vector<Setting> list_settings(const Scenario& scenario);
/// Changes those given, checks the whole, and draws the audiences again.
void apply_settings(Scenario& scenario, const std::vector<Setting>& settings);

/// Every setting as TOML, which apply_settings_toml() reads back. `name` is for messages.
std::string settings_toml(const Scenario& scenario);
void apply_settings_toml(Scenario& scenario, std::string_view text, const std::string& name);

/// For the file reader: the top-level keys that read_settings() takes.
std::vector<std::string_view> top_setting_keys();
void read_settings(const TomlTable& top, Scenario& scenario);

} // namespace layercast

#pragma once

#include "tools/common/command/command.hpp"
#include "tools/common/scenario/settings.hpp"

namespace layercast {

/// Stores an option's value in a field of any type that parse_as() takes.
template <typename Type>
Command::Take parse_into(Type& field) {
    return [&field](const std::string& text) { field = parse_as<Type>(text); };
}

/// The arguments that choose a scenario and vary its settings. It must outlive the command's
/// parsing: hold it in Command::keep().
class ScenarioFlags {
public:
    /// SCENARIO, --controller, --feedback, --link-load, --seed, --duration and --set.
    void declare(Command& command);
    /// One more flag for the setting `key`: "dataplane" gives --dataplane.
    void declare_setting(Command& command, const std::string& key, const std::string& value,
                         const std::string& help);
    /// --set alone.
    void declare_set(Command& command);

    /// Reads SCENARIO and applies the flags to it.
    Scenario load() const;
    void apply(Scenario& scenario) const { apply_settings(scenario, settings_); }

private:
    std::string path_;
    std::vector<Setting> settings_;
};

} // namespace layercast

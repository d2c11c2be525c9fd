#pragma once

#include "tools/common/command/command.hpp"
#include "tools/common/scenario/settings.hpp"

namespace layercast {

/// Stores an option's value in a field of any type that parse_as() takes.
template <typename Type>
Command::Take parse_into(Type& field) {
    return [&field](const std::string& text) { field = parse_as<Type>(text); };
}

/// `KEY=VALUE`. Throws InputError.
Setting parse_setting(std::string_view text);

/// The arguments that choose a scenario and vary its settings. It must outlive the command's
/// parsing: hold it in Command::keep().
class ScenarioFlags {
public:
    /// SCENARIO, --controller, --feedback, --link-load, --seed, --duration and --set.
    void declare(Command& command);
    /// SCENARIO alone.
    void declare_scenario(Command& command);
    /// One more flag for the setting `key`: "dataplane" gives --dataplane.
    void declare_setting(Command& command, const std::string& key, const std::string& value,
                         const std::string& help);
    /// --set alone.
    void declare_set(Command& command);

    /// Reads SCENARIO and applies the flags to it.
    Scenario load() const { return load(path_); }
    Scenario load(const std::string& path) const;
    /// For a scenario that is not read from a file, and whose lists therefore cannot be edited.
    void apply(Scenario& scenario) const;
    const std::vector<Setting>& settings() const { return settings_; }

private:
    std::string path_;
    std::vector<Setting> settings_;
};

} // namespace layercast

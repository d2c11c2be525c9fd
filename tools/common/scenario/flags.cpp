#include "tools/common/scenario/flags.hpp"

#include "agent/input/text.hpp"
#include "tools/common/scenario/edits.hpp"

#include <algorithm>

namespace layercast {

Setting parse_setting(std::string_view text) {
    const auto equals = text.find('=');
    if (equals == std::string_view::npos)
        throw InputError(quote(text) + " is not KEY=VALUE");
    return {std::string(trim(text.substr(0, equals))), std::string(trim(text.substr(equals + 1)))};
}

void ScenarioFlags::declare_scenario(Command& command) {
    command.required("SCENARIO", "FILE", "The network, its sessions and its receivers",
                     [this](const std::string& path) { path_ = path; });
}

void ScenarioFlags::declare(Command& command) {
    declare_scenario(command);
    declare_setting(command, "controller", "NAME",
                    alternatives(names_of(Controller{})) + ", for sessions that name none");
    declare_setting(command, "feedback", "NAME", alternatives(names_of(Feedback{})));
    declare_setting(command, "link_load", "NAME", alternatives(names_of(LinkLoad{})));
    declare_setting(command, "seed", "N", "Seeds the simulator, and the audiences of any run");
    declare_setting(command, "duration", "TIME", "How long to run, as in 30s");
    declare_set(command);
}

void ScenarioFlags::declare_setting(Command& command, const std::string& key,
                                    const std::string& value, const std::string& help) {
    std::string flag = "--" + key;
    std::replace(flag.begin(), flag.end(), '_', '-');
    command.option(flag, value, help, [this, key](const std::string& text) {
        settings_.push_back({key, text});
    });
}

void ScenarioFlags::declare_set(Command& command) {
    command.repeated("--set", "KEY=VALUE", "Changes the scenario, as in penalty.step=0.1",
                     [this](const std::string& text) { settings_.push_back(parse_setting(text)); });
}

void ScenarioFlags::apply(Scenario& scenario) const {
    for (const Setting& setting : settings_)
        if (is_list_key(setting.key))
            throw InputError(setting.key + ": here --set takes only the top-level settings");
    apply_settings(scenario, settings_);
}

Scenario ScenarioFlags::load(const std::string& path) const {
    return read_scenario_with(path, settings_);
}

} // namespace layercast

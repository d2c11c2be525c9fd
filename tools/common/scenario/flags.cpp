#include "tools/common/scenario/flags.hpp"

#include "agent/input/text.hpp"

#include <algorithm>

namespace layercast {

void ScenarioFlags::declare(Command& command) {
    command.required("SCENARIO", "FILE", "The network, its sessions and its receivers",
                     [this](const std::string& path) { path_ = path; });
    declare_setting(command, "controller", "NAME",
                    alternatives(names_of(Controller{})) + ", for sessions that name none");
    declare_setting(command, "feedback", "NAME", alternatives(names_of(Feedback{})));
    declare_setting(command, "link_load", "NAME", alternatives(names_of(LinkLoad{})));
    declare_setting(command, "seed", "N",
                    "Seeds the simulator; with real traffic it is only recorded");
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
    command.repeated("--set", "KEY=VALUE", "Any constant of a scenario, as in penalty.step=0.1",
                     [this](const std::string& text) {
                         const auto sides = split(text, "=");
                         if (sides.size() != 2)
                             throw InputError(quote(text) + " is not KEY=VALUE");
                         settings_.push_back({std::string(sides[0]), std::string(sides[1])});
                     });
}

Scenario ScenarioFlags::load() const {
    Scenario scenario = read_scenario(path_);
    apply(scenario);
    return scenario;
}

} // namespace layercast

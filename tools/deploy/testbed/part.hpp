// What Ansible carries between `layercast testbed` and `layercast part`, as JSON.
#pragma once

#include "tools/run/run.hpp"

#include <map>

namespace layercast {

/// One node's share of a run.
struct Part {
    std::string run; ///< tells it from other runs
    Scenario scenario;
    std::size_t node = 0;
    std::map<std::size_t, std::string> interfaces; ///< by link
    Duration time_zero{};                          ///< Unix time, by the node's own clock

    std::string json() const;
    /// Throws InputError, also if another version wrote it.
    static Part parse(const std::string& json);
};

/// What the node measured. Its scenario's duration is as far as it got.
struct PartResult {
    Run run;
    std::string messages; ///< of its processes
    std::string kernel;

    std::string json() const;
    static PartResult parse(const std::string& json, const Scenario& scenario);
};

} // namespace layercast

// What Ansible carries between `layercast testbed` and `layercast part`, as JSON.
#pragma once

#include "tools/common/samples/run.hpp"

#include <map>

namespace layercast {

/// One node's share of a run.
struct NodeJob {
    std::string run; ///< tells it from other runs
    Scenario scenario;
    std::size_t node = 0;
    std::map<std::size_t, std::string> interfaces; ///< by link
    Duration time_zero{};                          ///< Unix time, by the node's own clock

    std::string json() const;
    /// Throws InputError, also if another version wrote it.
    static NodeJob parse(const std::string& json);
};

/// What the node measured. Its scenario's duration is as far as it got.
struct NodeJobResult {
    Run run;
    std::string messages; ///< of its processes
    std::string kernel;

    std::string json() const;
    static NodeJobResult parse(const std::string& json, const Scenario& scenario);
};

} // namespace layercast

#pragma once

#include "agent/input/toml.hpp"
#include "tools/common/scenario/scenario.hpp"

namespace layercast {

/// Finds and reads the traces that a scenario file names, each once.
class TraceFiles {
public:
    /// It refers to `given`, in which it looks before it looks beside `scenario_path`.
    TraceFiles(std::string scenario_path, const KeptFiles& given)
        : scenario_path_(std::move(scenario_path)), given_(given) {}

    std::shared_ptr<const CapacityTrace> read(const TomlValue& file_name);
    /// Gives the scenario a copy of each file, and makes its text name the copies.
    void keep_in(Scenario& scenario) &&;

private:
    struct Copy {
        std::string name;
        std::shared_ptr<const CapacityTrace> trace;
    };

    std::string name_for_copy(const std::string& path) const;

    std::string scenario_path_;
    const KeptFiles& given_;
    std::map<std::string, Copy> copies_; ///< by the name in the scenario file
    KeptFiles kept_;
    std::vector<TomlValue> mentions_;
};

} // namespace layercast

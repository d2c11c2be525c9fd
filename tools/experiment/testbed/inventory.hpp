#pragma once

#include "tools/experiment/testbed/node/node_job.hpp"

namespace layercast {

/// Where the nodes of a scenario run.
struct Inventory {
    struct Host {
        std::string name;
        std::map<std::size_t, LinkEnd> ends; ///< by link
    };

    /// By node. A bridge that has none is a switch of the testbed's own.
    std::map<std::size_t, Host> hosts;
    bool accepts_new_host_keys = false;

    /// From what `ansible-inventory --list` printed. Throws InputError.
    static Inventory read(const Scenario& scenario, const std::string& listing);
    /// Where the testbed's switches will not do what the scenario says.
    std::vector<std::string> switch_warnings(const Scenario& scenario) const;
};

} // namespace layercast

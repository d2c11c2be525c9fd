// A scenario's network, drawn by Graphviz.
#pragma once

#include "tools/common/scenario/scenario.hpp"

#include <string>
#include <vector>

namespace layercast {

/// What to write on a drawing of the network, and what to stress.
struct TopologyLabels {
    struct Mark {
        std::vector<std::string> lines; ///< beside a link, or under a node's name
        bool highlighted = false;
    };

    /// Starts with each link's capacity and delay, and each node's sources and receivers.
    explicit TopologyLabels(const Scenario& scenario);

    std::vector<Mark> nodes; ///< by Scenario::nodes
    std::vector<Mark> links; ///< by Scenario::links
};

/// Graphviz's input. To stay legible, a large network loses the links that no traffic uses, and a
/// node's many leaves become one box, and a huge one loses its labels. What is highlighted always
/// stays whole.
std::string topology_dot(const Scenario& scenario, const TopologyLabels& labels);

/// An SVG file. Throws if Graphviz is missing or fails.
std::string draw_topology(const Scenario& scenario, const TopologyLabels& labels);

} // namespace layercast

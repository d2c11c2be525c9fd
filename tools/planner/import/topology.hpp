// From a graph of a real network to a scenario.
#pragma once

#include "tools/common/scenario/scenario.hpp"

namespace layercast {

/// A graph as its file gives it.
struct Graph {
    struct Node {
        std::string id;
        std::string label; ///< may be empty, or another node's too
    };

    struct Edge {
        std::size_t from = 0;
        std::size_t to = 0;
        std::optional<Rate> speed;
        bool directed = false;
        std::string unreadable_speed; ///< what the file has in place of a rate, if anything
    };

    std::string name;
    std::vector<Node> nodes;
    std::vector<Edge> edges;
};

/// Reads GraphML as the Internet Topology Zoo writes it. Both throw InputError, as
/// `FILE:LINE: cause`.
Graph read_graphml(const std::string& path);
Graph parse_graphml(std::string_view bytes, const std::string& name);

struct Import {
    Scenario scenario;
    std::vector<std::string> assumptions; ///< what the graph did not say, or a scenario cannot
};

/// The links alone. Without `default_capacity`, an edge with no speed gets the others' median.
Import import_links(const Graph& graph, std::optional<Rate> default_capacity);

/// The nodes of each connected part, the largest part first.
std::vector<std::vector<std::size_t>> components_of(const Scenario& scenario);

struct Placement {
    unsigned sessions = 1;
    unsigned receivers = 1; ///< in each session
    std::uint64_t seed = 1;
};

/// Puts sources and receivers in the largest component.
void place_sessions(Import& import, const Placement& placement);
/// Scales the capacities so that the fastest link has `fastest`.
void scale_links(Import& import, Rate fastest);
/// Scales the capacities to what one machine can carry for the sessions placed.
void scale_links_for_lab(Import& import);
/// Gives each session layers, and its receivers a utility, that suit the rates on offer.
void size_layers(Import& import);

/// The scenario's file, which starts with the assumptions as comments.
std::string scenario_toml(const Import& import);

} // namespace layercast

// Paths through a scenario's links.
#pragma once

#include "tools/common/scenario/scenario.hpp"

#include <set>

namespace layercast {

/// An IP packet's TTL allows no more.
inline constexpr std::size_t max_path_hops = 255;

/// The hops that leave each node, in the order of the links. It refers to the scenario.
class Adjacency {
public:
    explicit Adjacency(const Scenario& scenario);

    const Scenario& scenario() const { return *scenario_; }
    const std::vector<Scenario::Hop>& leaving(std::size_t node) const { return leaving_[node]; }
    std::optional<Scenario::Hop> hop_between(std::size_t from, std::size_t to) const;

private:
    const Scenario* scenario_;
    std::vector<std::vector<Scenario::Hop>> leaving_;
};

/// Those that a session or cross traffic may take.
std::set<Scenario::Hop> hops_in_use(const Scenario& scenario);

/// The one way from a root to each node.
class RouteTree {
public:
    RouteTree(const Adjacency& adjacency, std::size_t root);

    /// Fixes a path from the root. Throws InputError if it enters a node by a second way.
    void pin(const std::vector<Scenario::Hop>& path);
    /// Reaches all other nodes in the fewest hops that the pinned paths allow. Ties go to the
    /// links that are listed first.
    void grow();

    bool reaches(std::size_t node) const { return node == root_ || entry_[node]; }
    /// Throws InputError if there is none, or it is too long.
    std::vector<Scenario::Hop> path_to(std::size_t node) const;

private:
    const Adjacency* adjacency_;
    std::size_t root_;
    std::vector<std::optional<Scenario::Hop>> entry_; ///< by node
};

} // namespace layercast

#pragma once

#include "control/fairness/split.hpp"

#include <algorithm>
#include <cstdint>

namespace layercast::fairness {

/// The graph of section 4.2, in which a vertex is the set of receivers that the lowest groups
/// serve, and an edge is the next group.
///
/// The paper's sets are the slowest receivers. Where loss is allowed, that misses the best split if
/// a slow receiver has a high floor, so here a set may leave those for the next group.
class SplitGraph {
public:
    struct Edge {
        std::uint32_t from = 0;
        std::uint32_t to = 0;
        Rate rate;
        unsigned unserved = 0; ///< members who get nothing from that rate
    };

    /// Reads the fairness values above zero of one group's members, from the least up.
    class Cursor {
    public:
        Cursor(const SplitGraph& graph, Edge edge);

        bool done() const { return low_ == high_; }
        double value() const { return std::min(low_value_, high_value_); }
        /// How many receivers are alike in having that value.
        unsigned count() const;
        void advance();

    private:
        /// With f1', all that a group serves have the same value, and are read at once.
        bool is_flat() const { return graph_->function_.shape == FairnessFunction::Shape::rate; }
        void skip_outsiders();

        const SplitGraph* graph_;
        Edge edge_;
        std::size_t low_;
        std::size_t high_;
        double low_value_ = 0;
        double high_value_ = 0;
    };

    /// Leaves out what cannot be part of the fairest split into `groups`. Not for f1 with loss,
    /// under which all splits tie.
    SplitGraph(Audience audience, unsigned groups, FairnessFunction function);

    /// The first is the empty set, the last is everyone, and edges lead to later ones.
    std::size_t vertex_count() const { return vertices_.size(); }
    /// How many receivers are in the set.
    unsigned size_of(std::size_t vertex) const { return vertices_[vertex].size; }
    /// Whether the fairest split may have to give up on the set, for the sake of faster receivers.
    bool may_go_unserved(std::size_t vertex) const { return vertex == 0 || least_fairness_ == 0; }

    std::vector<Edge> edges_from(std::uint32_t vertex) const;

private:
    /// The kinds of receiver before `end` whose floors are at most `floor`.
    struct Vertex {
        std::size_t end = 0;
        Rate floor;
        std::size_t first_missing = 0;
        unsigned size = 0;
        Rate floor_of_all; ///< the highest before `end`, in the set or not
    };

    bool holds(const Vertex& vertex, std::size_t kind) const {
        return kind < vertex.end && kinds_[kind].floor <= vertex.floor;
    }
    unsigned groups_for(double fairness) const;
    void add_vertices(std::size_t end);

    FairnessFunction function_;
    Audience kinds_; ///< distinct, by rising capacity
    std::vector<unsigned> counts_;
    double least_fairness_ = 0; ///< that some split is known to reach
    std::vector<Vertex> vertices_;
};

} // namespace layercast::fairness

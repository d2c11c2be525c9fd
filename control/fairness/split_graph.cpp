#include "control/fairness/split_graph.hpp"

#include "control/model/input_error.hpp"

#include <set>

namespace layercast::fairness {
namespace {

/// The search takes time in proportion to the square of their number.
constexpr std::size_t most_vertices = 50000;

} // namespace

SplitGraph::SplitGraph(Audience audience, unsigned groups, FairnessFunction function)
    : function_(function), vertices_(1) {
    std::sort(audience.begin(), audience.end());
    for (const Listener listener : audience) {
        if (kinds_.empty() || kinds_.back() != listener) {
            kinds_.push_back(listener);
            counts_.push_back(0);
        }
        ++counts_.back();
    }
    double out_of_reach = function(kinds_.front(), kinds_.front().capacity);
    for (int halving = 0; halving < 60; ++halving) {
        const double middle = (least_fairness_ + out_of_reach) / 2;
        (groups_for(middle) <= groups ? least_fairness_ : out_of_reach) = middle;
    }
    least_fairness_ *= 1 - 1e-9;
    for (std::size_t end = 1; end <= kinds_.size(); ++end) {
        add_vertices(end);
        if (vertices_.size() > most_vertices)
            throw InputError("there are too many different floors close to the capacities to find "
                             "the fairest split: round them to fewer values");
    }
}

/// How many groups give everyone `fairness`. A rate goes as high as the slowest receiver left can
/// bear, and serves all whom it suits: the greedy way to pierce intervals, which is optimal.
unsigned SplitGraph::groups_for(double fairness) const {
    std::vector<bool> served(kinds_.size());
    unsigned groups = 0;
    for (std::size_t slowest = 0; slowest < kinds_.size(); ++slowest) {
        if (served[slowest])
            continue;
        Rate rate = kinds_[slowest].capacity;
        Rate too_high = kinds_.back().capacity * 2;
        for (int halving = 0; halving < 60 && !function_.lossless; ++halving) {
            const Rate middle = (rate + too_high) / 2;
            (function_(kinds_[slowest], middle) >= fairness ? rate : too_high) = middle;
        }
        ++groups;
        for (std::size_t k = slowest; k < kinds_.size(); ++k)
            served[k] =
                served[k] || kinds_[k].capacity <= rate || function_(kinds_[k], rate) >= fairness;
    }
    return groups;
}

void SplitGraph::add_vertices(std::size_t end) {
    const Listener fastest = kinds_[end - 1];
    // A set is known by its highest floor. Floors that the last group's rate must clear anyway,
    // to suit its fastest member, part nobody.
    Rate floor_of_all;
    Rate lowest = fastest.floor;
    std::set<Rate> floors;
    for (std::size_t k = 0; k < end; ++k) {
        const Rate floor = kinds_[k].floor;
        floor_of_all = std::max(floor_of_all, floor);
        if (floor <= fastest.floor || function_(fastest, floor) < least_fairness_)
            lowest = std::max(lowest, floor);
        else
            floors.insert(floor);
    }
    floors.insert(lowest);
    if (function_.lossless || end == kinds_.size())
        floors = {floor_of_all};
    for (const Rate floor : floors) {
        Vertex vertex{end, floor, end, 0, floor_of_all};
        for (std::size_t k = end; k-- > 0;) {
            if (holds(vertex, k))
                vertex.size += counts_[k];
            else
                vertex.first_missing = k;
        }
        vertices_.push_back(vertex);
    }
}

std::vector<SplitGraph::Edge> SplitGraph::edges_from(std::uint32_t vertex) const {
    std::vector<Edge> edges;
    const Vertex& from = vertices_[vertex];
    unsigned unserved = 0;
    for (std::uint32_t next = vertex + 1; next < vertices_.size(); ++next) {
        const Vertex& to = vertices_[next];
        if (to.end == from.end || to.floor < from.floor_of_all)
            continue;
        const Listener slowest = kinds_[from.first_missing];
        const Listener fastest = kinds_[to.end - 1];
        if (!holds(to, from.first_missing))
            continue;
        Rate rate = function_.group_rate(slowest.capacity, fastest.capacity);
        if (function_({fastest.capacity}, rate) < least_fairness_)
            break;
        if (!function_.lossless)
            rate = std::max(rate, to.floor);
        else if (fastest.floor > rate)
            unserved += counts_[to.end - 1];
        if (function_(slowest, rate) >= least_fairness_ && (unserved == 0 || least_fairness_ == 0))
            edges.push_back({vertex, next, rate, unserved});
    }
    return edges;
}

SplitGraph::Cursor::Cursor(const SplitGraph& graph, Edge edge)
    : graph_(&graph), edge_(edge), low_(graph.vertices_[edge.from].first_missing),
      high_(graph.vertices_[edge.to].end) {
    if (is_flat()) {
        high_ = low_ + 1;
        low_value_ = high_value_ = edge.rate.bps;
    } else {
        skip_outsiders();
    }
}

unsigned SplitGraph::Cursor::count() const {
    if (is_flat())
        return graph_->size_of(edge_.to) - graph_->size_of(edge_.from) - edge_.unserved;
    return graph_->counts_[low_value_ <= high_value_ ? low_ : high_ - 1];
}

// The values fall away on both sides of the group's rate, so the least is at one end.
void SplitGraph::Cursor::advance() {
    if (low_value_ <= high_value_)
        ++low_;
    else
        --high_;
    skip_outsiders();
}

void SplitGraph::Cursor::skip_outsiders() {
    const auto value_of = [&](std::size_t kind) {
        const bool member = graph_->holds(graph_->vertices_[edge_.to], kind) &&
                            !graph_->holds(graph_->vertices_[edge_.from], kind);
        return member ? graph_->function_(graph_->kinds_[kind], edge_.rate) : 0;
    };
    for (; low_ < high_; ++low_)
        if (low_value_ = value_of(low_); low_value_ > 0)
            break;
    for (; low_ < high_; --high_)
        if (high_value_ = value_of(high_ - 1); high_value_ > 0)
            break;
}

} // namespace layercast::fairness

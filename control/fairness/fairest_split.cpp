// Algorithm 1: the longest path of at most N edges, where a path's length is its sorted vector of
// fairness values. No vector is stored. Two paths are compared by reading their groups from the
// least value up, which mostly ends at the first.
#include "control/fairness/split_graph.hpp"

#include <cmath>

namespace layercast::fairness {
namespace {

/// Fairness values that differ by less than this part are equal.
constexpr double tie = 1e-12;

/// The best path so far to one vertex with a given number of groups.
struct Label {
    bool reached = false;
    const Label* before = nullptr;
    SplitGraph::Edge edge;
    unsigned unserved = 0;
    double least = HUGE_VAL; ///< of the values above zero
};

class LongestPath {
public:
    LongestPath(const SplitGraph& graph, unsigned groups)
        : graph_(graph), groups_(groups),
          labels_(graph.vertex_count(), std::vector<Label>(groups + 1)) {}

    std::vector<Rate> rates() {
        const auto needed = groups_to_finish();
        for (std::uint32_t vertex = 0; vertex < labels_.size(); ++vertex) {
            if (graph_.may_go_unserved(vertex))
                labels_[vertex][0] = {.reached = true, .unserved = graph_.size_of(vertex)};
            if (std::ranges::count(labels_[vertex], true, &Label::reached) > 0)
                extend(vertex, needed);
        }
        const Label* best = nullptr;
        for (const Label& label : labels_.back())
            if (label.before != nullptr && (best == nullptr || is_fairer(label, *best)))
                best = &label;
        std::vector<Rate> rates;
        for (; best != nullptr && best->before != nullptr; best = best->before)
            rates.push_back(best->edge.rate);
        return rates;
    }

private:
    /// By vertex, the fewest edges to the last.
    std::vector<unsigned> groups_to_finish() const {
        std::vector<unsigned> needed(labels_.size(), groups_ + 1);
        needed.back() = 0;
        for (auto vertex = static_cast<std::uint32_t>(labels_.size() - 1); vertex-- > 0;)
            for (const auto& edge : graph_.edges_from(vertex))
                needed[vertex] = std::min(needed[vertex], needed[edge.to] + 1);
        return needed;
    }

    void extend(std::uint32_t vertex, const std::vector<unsigned>& needed) {
        for (const auto& edge : graph_.edges_from(vertex)) {
            double least = 0;
            for (unsigned used = 0; used + 1 + needed[edge.to] <= groups_; ++used) {
                const Label& before = labels_[vertex][used];
                if (!before.reached)
                    continue;
                if (least == 0)
                    least = SplitGraph::Cursor(graph_, edge).value();
                const Label label{true, &before, edge, before.unserved + edge.unserved,
                                  std::min(before.least, least)};
                if (Label& best = labels_[edge.to][used + 1];
                    !best.reached || is_fairer(label, best))
                    best = label;
            }
        }
    }

    /// Both serve the same set.
    bool is_fairer(const Label& a, const Label& b) {
        if (a.unserved != b.unserved)
            return a.unserved < b.unserved;
        if (std::abs(a.least - b.least) > a.least * tie)
            return a.least > b.least;
        open_groups_that_differ(&a, &b);
        for (;;) {
            double least = HUGE_VAL;
            for (const auto& [cursor, side] : cursors_)
                least = cursor.done() ? least : std::min(least, cursor.value());
            if (least == HUGE_VAL)
                return false;
            long surplus = 0; // of b's receivers at that value over a's
            for (auto& [cursor, side] : cursors_)
                for (; !cursor.done() && cursor.value() <= least * (1 + tie); cursor.advance())
                    surplus += side * static_cast<long>(cursor.count());
            if (surplus != 0)
                return surplus > 0;
        }
    }

    void open_groups_that_differ(const Label* a, const Label* b) {
        const auto end_of = [](const Label* label) { return label->before ? label->edge.to : 0; };
        cursors_.clear();
        while (a != b && (a->before != nullptr || b->before != nullptr)) {
            if (end_of(a) == end_of(b) && a->edge.from == b->edge.from) {
                a = a->before;
                b = b->before;
            } else {
                const bool first = end_of(a) >= end_of(b);
                const Label*& later = first ? a : b;
                cursors_.emplace_back(SplitGraph::Cursor(graph_, later->edge), first ? -1 : 1);
                later = later->before;
            }
        }
    }

    const SplitGraph& graph_;
    unsigned groups_;
    std::vector<std::vector<Label>> labels_; ///< by vertex and number of groups
    std::vector<std::pair<SplitGraph::Cursor, int>> cursors_;
};

} // namespace

Split fairest_split(const Audience& audience, unsigned groups, FairnessFunction function) {
    if (function.shape != FairnessFunction::Shape::rate || function.lossless)
        return {audience, LongestPath(SplitGraph(audience, groups, function), groups).rates(),
                function};

    // Here loss costs nothing, so every split is best in which each group has its fastest member's
    // capacity. This one has the least loss.
    Audience without_floors = audience;
    for (Listener& listener : without_floors)
        listener.floor = {};
    const Split by_ratio = fairest_split(without_floors, groups, {});
    std::vector<Rate> rates(by_ratio.group_rates.size());
    for (std::size_t r = 0; r < audience.size(); ++r)
        rates[by_ratio.group_of[r]] = std::max(rates[by_ratio.group_of[r]], audience[r].capacity);
    return {audience, rates, function};
}

} // namespace layercast::fairness

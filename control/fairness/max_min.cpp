#include "control/fairness/max_min.hpp"

#include <set>

namespace layercast::fairness {
namespace {

/// Removes links level by level. Removing one lowers the ceiling of each receiver behind it, and
/// the last ceilings are the rates.
///
/// Figure 3 also removes everything downstream of the link. That is too much: a receiver may take
/// whatever a sibling's minimum already brings across, so it stays, with that as its ceiling.
class PrecedenceSolver {
public:
    explicit PrecedenceSolver(const Trees& trees)
        : trees_(trees), network_(trees.network()),
          floors_(trees.greatest_below(minimum_rates(network_))), crossing_(network_.links.size()),
          advertised_(network_.links.size()),
          moved_by_(network_.links.size()), result_{maximum_rates(network_),
                                                    Bottlenecks(network_.receivers.size(), none)} {
        for (std::size_t r = 0; r < network_.receivers.size(); ++r)
            for (std::size_t b = trees.leaf_of(r); b != none; b = trees.parent_of(b))
                crossing_[trees.link_of(b)].push_back({r, b});
    }

    MaxMin solve() {
        for (unsigned level = 1;; ++level) {
            advertise(level == 1);
            const Bottlenecks tightest = tightest_links();
            const std::size_t first = result_.graph.size();
            for (std::size_t link = 0; link < advertised_.size(); ++link)
                if (is_least(link, tightest))
                    result_.graph.push_back({link, level, precedents_of(link)});
            if (result_.graph.size() == first)
                return std::move(result_);

            earlier_ = {advertised_, tightest};
            for (auto& links : moved_by_)
                links.clear();
            for (const auto& node : std::span(result_.graph).subspan(first))
                remove(node.link);
        }
    }

private:
    struct Crossing {
        std::size_t receiver;
        std::size_t branch;
    };

    struct Level {
        std::vector<Rate> advertised;
        Bottlenecks tightest;
    };

    void advertise(bool everywhere) {
        const auto ceilings = trees_.greatest_below(result_.rates);
        std::vector<Demand> demands;
        for (std::size_t link = 0; link < advertised_.size(); ++link) {
            if (!everywhere && (moved_by_[link].empty() || advertised_[link] == Rate::unlimited()))
                continue;
            demands.clear();
            for (const std::size_t b : trees_.branches_on(link))
                demands.push_back({floors_[b], ceilings[b]});
            advertised_[link] = single_link_rate(network_.links[link].capacity, demands);
        }
    }

    /// For each receiver, the link that advertises the least, if that is below its ceiling.
    Bottlenecks tightest_links() const {
        std::vector<std::size_t> by_branch;
        for (const auto& branch : trees_.branches()) {
            const std::size_t above =
                branch.parent == none ? branch.link : by_branch[branch.parent];
            by_branch.push_back(advertised_[branch.link] < advertised_[above] ? branch.link
                                                                              : above);
        }
        Bottlenecks tightest(result_.rates.size(), none);
        for (std::size_t r = 0; r < tightest.size(); ++r)
            if (const std::size_t leaf = trees_.leaf_of(r);
                leaf != none && advertised_[by_branch[leaf]] < result_.rates[r])
                tightest[r] = by_branch[leaf];
        return tightest;
    }

    static bool undercuts(const std::vector<Rate>& advertised, std::size_t other,
                          std::size_t link) {
        return other != none && advertised[other] < advertised[link] * (1 - rounding / 100);
    }

    /// Step 2: no link that shares a receiver with it advertises less.
    bool is_least(std::size_t link, const Bottlenecks& tightest) const {
        return advertised_[link] < Rate::unlimited() &&
               std::ranges::none_of(crossing_[link], [&](const Crossing& crossing) {
                   return undercuts(advertised_, tightest[crossing.receiver], link);
               });
    }

    /// Step 3.2: the links just removed that freed room on it, or on a link that undercut it.
    std::vector<std::size_t> precedents_of(std::size_t link) const {
        if (earlier_.tightest.empty())
            return {};
        std::set<std::size_t> media{link};
        for (const auto& crossing : crossing_[link])
            if (const std::size_t other = earlier_.tightest[crossing.receiver];
                undercuts(earlier_.advertised, other, link))
                media.insert(other);
        std::set<std::size_t> precedents;
        for (const std::size_t medium : media)
            precedents.insert(moved_by_[medium].begin(), moved_by_[medium].end());
        return {precedents.begin(), precedents.end()};
    }

    void remove(std::size_t link) {
        for (const auto& [r, branch] : crossing_[link]) {
            const Rate ceiling = std::max(advertised_[link], floors_[branch]);
            if (ceiling >= result_.rates[r])
                continue;
            result_.rates[r] = ceiling;
            result_.bottlenecks[r] = link;
            for (const std::size_t other : network_.receivers[r].path)
                if (moved_by_[other].empty() || moved_by_[other].back() != link)
                    moved_by_[other].push_back(link);
        }
        advertised_[link] = Rate::unlimited();
    }

    const Trees& trees_;
    const Network& network_;
    std::vector<Rate> floors_; ///< by branch: the extended minimal rates of definition 9
    std::vector<std::vector<Crossing>> crossing_; ///< by link
    std::vector<Rate> advertised_;                ///< by link; unlimited once it is removed
    /// By link: those of the last level that lowered one of its receivers.
    std::vector<std::vector<std::size_t>> moved_by_;
    Level earlier_;
    MaxMin result_;
};

} // namespace

Rate single_link_rate(Rate capacity, std::span<const Demand> demands) {
    // The load is piecewise linear in the rate: each demand adds to its slope from min to max.
    std::vector<std::pair<Rate, int>> corners;
    Rate load;
    Rate wanted;
    for (const Demand& demand : demands) {
        load += demand.min;
        wanted += demand.max;
        corners.emplace_back(demand.min, 1);
        corners.emplace_back(demand.max, -1);
    }
    if (wanted <= capacity * (1 + rounding / 10))
        return Rate::unlimited();
    std::sort(corners.begin(), corners.end());
    Rate rate;
    int rising = 0;
    for (const auto& [corner, change] : corners) {
        if (rising > 0 && corner > rate) {
            if (load + (corner - rate) * rising >= capacity)
                return rate + std::max(Rate{}, capacity - load) / rising;
            load += (corner - rate) * rising;
        }
        rate = corner;
        rising += change;
    }
    return rate;
}

MaxMin max_min(const Trees& trees) {
    trees.require_room_for(minimum_rates(trees.network()));
    trees.require_limits();
    return PrecedenceSolver(trees).solve();
}

} // namespace layercast::fairness

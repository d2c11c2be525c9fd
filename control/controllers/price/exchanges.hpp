#pragma once

#include "control/controllers/price/allocation.hpp"

#include <queue>
#include <tuple>

namespace layercast {

/// Improves an allocation by local search. It always fits, and keeps the minimum rates that do.
class Exchanges {
public:
    /// No exchange starts after about `most_work` branches have been visited.
    Exchanges(const Outline& outline, std::size_t most_work);

    const Allocation& allocation() const { return allocation_; }
    /// The allocation's, but for the receivers that no link limits.
    double contested_utility() const { return allocation_.utility() - uncontested_utility_; }
    /// The branches behind a bottleneck that have receivers of their own.
    const std::vector<std::size_t>& audiences() const { return audiences_; }
    bool is_exhausted() const { return allocation_.work() >= work_limit_; }

    /// Goes back to the minimum rates, and fills the links without taking a branch past its limit.
    void restart_from(std::vector<LayerCount> limits);
    /// Gives a branch one more layer if others can give way, whatever that costs.
    void force_up(std::size_t branch);
    /// Fills the links, and keeps every exchange of layers that raises the total utility.
    void improve();

private:
    enum class Goal { minimum_rates, utility };
    /// Its rank, the rate that it starts from, its branch, and that branch's layers.
    using NextLayer = std::tuple<double, double, std::size_t, LayerCount>;

    LayerCount layers_of(std::size_t branch) const { return allocation_.layers()[branch]; }
    template <typename Exchange>
    bool repeat(Exchange exchange);
    void fill(Goal goal);
    bool try_more(std::size_t branch);
    bool try_swaps(std::size_t branch);
    bool try_fewer(std::size_t branch);
    bool improves_when_filled(const Allocation::Mark& start);
    bool make_room_for(std::size_t raised);
    std::size_t cheapest_rival_of(std::size_t branch);

    const Outline& outline_;
    Outline::Lists on_link_;
    std::vector<std::size_t> audiences_;
    Allocation allocation_;
    std::vector<LayerCount> limits_; ///< past which fill() takes no branch
    std::vector<LayerCount> least_;  ///< what the minimum rates were given
    Allocation::Mark minimum_rates_;
    double uncontested_utility_ = 0;
    std::size_t work_limit_ = 0;
    std::priority_queue<NextLayer, std::vector<NextLayer>, std::greater<>> next_layers_;
};

} // namespace layercast

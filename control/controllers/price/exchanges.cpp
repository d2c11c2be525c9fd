#include "control/controllers/price/exchanges.hpp"

#include <algorithm>

namespace layercast {
namespace {

/// An exchange moves one branch by up to this many layers. Four of 2.5 Mbit/s replace five of 2.
constexpr unsigned widest_exchange = 4;
/// Of the total utility. A smaller improvement may be only rounding.
constexpr double least_improvement = 1e-12;

} // namespace

Exchanges::Exchanges(const Outline& outline, std::size_t most_work)
    : outline_(outline), on_link_(outline.by_link()), allocation_(outline),
      limits_(outline.branches.size(), max_layers) {
    // Receivers with no bottleneck on their way get all that they want, once and for all.
    const std::vector<bool> bottlenecks = outline.bottlenecks();
    std::vector<bool> contested(outline.branches.size());
    for (std::size_t index = 0; index < contested.size(); ++index) {
        const Outline::Branch& branch = outline.branches[index];
        contested[index] = bottlenecks[branch.link] ||
                           (branch.parent != Outline::none && contested[branch.parent]);
        if (contested[index] && !branch.utility.empty())
            audiences_.push_back(index);
        while (!contested[index] && allocation_.wants_more(index))
            allocation_.raise(index);
    }
    uncontested_utility_ = allocation_.utility();
    fill(Goal::minimum_rates);
    least_ = allocation_.layers();
    minimum_rates_ = allocation_.mark();
    work_limit_ = allocation_.work() + most_work;
}

void Exchanges::force_up(std::size_t branch) {
    if (!allocation_.wants_more(branch))
        return;
    const Allocation::Mark before = allocation_.mark();
    allocation_.raise(branch);
    if (!make_room_for(branch))
        allocation_.go_back(before);
}

/// Goes round the branches until the exchange fails for all of them. True if it ever succeeded.
template <typename Exchange>
bool Exchanges::repeat(Exchange exchange) {
    const std::size_t count = outline_.branches.size();
    const double before = allocation_.utility();
    for (std::size_t branch = 0, failures = 0; failures < count && !is_exhausted();) {
        if (exchange(branch)) {
            failures = 0;
        } else {
            ++failures;
            branch = (branch + 1) % count;
        }
    }
    return allocation_.utility() > before;
}

void Exchanges::restart_from(std::vector<LayerCount> limits) {
    allocation_.go_back(minimum_rates_);
    std::swap(limits, limits_);
    fill(Goal::utility);
    std::swap(limits, limits_);
}

/// The dearer kind of exchange waits until the others have nothing left to offer.
void Exchanges::improve() {
    fill(Goal::utility);
    do
        repeat([&](std::size_t branch) { return try_more(branch) || try_fewer(branch); });
    while (repeat([&](std::size_t branch) { return try_swaps(branch); }));
    fill(Goal::utility);
}

/// Adds layers for as long as any fits: by falling marginal utility, and among equals, as among
/// minimum rates, the one that starts from the lowest rate.
void Exchanges::fill(Goal goal) {
    const auto offer = [&](std::size_t index) {
        const Outline::Branch& branch = outline_.branches[index];
        const LayerCount count = layers_of(index);
        if ((goal == Goal::utility ? allocation_.wants_more(index) : count < branch.floor) &&
            allocation_.has_room(index, limits_))
            next_layers_.emplace(goal == Goal::utility ? -branch.utility[count.value] : 0,
                                 outline_.layers_of(branch).level(count).bps, index, count);
    };
    std::ranges::for_each(audiences_, offer);
    while (!next_layers_.empty()) {
        const auto [rank, level, branch, count] = next_layers_.top();
        next_layers_.pop();
        // A branch below may have raised it since.
        if (layers_of(branch) == count && allocation_.has_room(branch, limits_))
            allocation_.raise(branch);
        offer(branch);
    }
}

/// Gives a branch more layers at the cost of others.
bool Exchanges::try_more(std::size_t branch) {
    const Allocation::Mark start = allocation_.mark();
    for (unsigned added = 0; added < widest_exchange && allocation_.wants_more(branch); ++added) {
        allocation_.raise(branch);
        if (!make_room_for(branch))
            break;
        if (improves_when_filled(start))
            return true;
    }
    allocation_.go_back(start);
    return false;
}

/// Likewise for one layer, but tries each rival on the path as the first to give way.
bool Exchanges::try_swaps(std::size_t branch) {
    if (!allocation_.wants_more(branch))
        return false;
    const Allocation::Mark start = allocation_.mark();
    allocation_.raise(branch);
    const Allocation::Mark raised = allocation_.mark();
    for (std::size_t above = branch; above != Outline::none;
         above = outline_.branches[above].parent) {
        const std::size_t link = outline_.branches[above].link;
        if (!allocation_.is_overloaded(link))
            continue;
        for (const std::size_t rival : on_link_[link]) {
            if (rival == above || layers_of(rival) <= least_[rival] || is_exhausted())
                continue;
            allocation_.lower(rival);
            if (make_room_for(branch) && improves_when_filled(start))
                return true;
            allocation_.go_back(raised);
        }
    }
    allocation_.go_back(start);
    return false;
}

/// Gives a branch's top layers to others.
bool Exchanges::try_fewer(std::size_t branch) {
    const bool same_as_child =
        outline_.branches[branch].utility.empty() && allocation_.children_of(branch).size() == 1;
    if (same_as_child)
        return false;
    const Allocation::Mark start = allocation_.mark();
    for (unsigned taken = 0; taken < widest_exchange && layers_of(branch) > least_[branch];
         ++taken) {
        allocation_.lower(branch);
        limits_[branch] = layers_of(branch);
        const bool improves = improves_when_filled(start);
        limits_[branch] = max_layers;
        if (improves)
            return true;
    }
    allocation_.go_back(start);
    return false;
}

/// If not, the filling is undone.
bool Exchanges::improves_when_filled(const Allocation::Mark& start) {
    const Allocation::Mark unfilled = allocation_.mark();
    fill(Goal::utility);
    if (allocation_.utility() > start.utility * (1 + least_improvement))
        return true;
    allocation_.go_back(unfilled);
    return false;
}

/// Ends the overload on a branch's path by lowering others. False if that cannot be done.
bool Exchanges::make_room_for(std::size_t raised) {
    for (std::size_t branch = raised; branch != Outline::none;
         branch = outline_.branches[branch].parent)
        while (allocation_.is_overloaded(outline_.branches[branch].link)) {
            const std::size_t rival = cheapest_rival_of(branch);
            if (rival == Outline::none)
                return false;
            allocation_.lower(rival);
        }
    return true;
}

/// The one on the same link whose top layer loses the least utility for the overload that it
/// ends. A rival that shares several links of the path thus counts once, and relieves them all.
std::size_t Exchanges::cheapest_rival_of(std::size_t branch) {
    const Allocation::Mark before = allocation_.mark();
    std::size_t cheapest = Outline::none;
    double least_cost = 0;
    for (const std::size_t rival : on_link_[outline_.branches[branch].link]) {
        if (rival == branch || layers_of(rival) <= least_[rival])
            continue;
        allocation_.lower(rival);
        const double cost =
            (before.utility - allocation_.utility()) / (before.overload - allocation_.overload());
        allocation_.go_back(before);
        if (cheapest == Outline::none || cost < least_cost) {
            cheapest = rival;
            least_cost = cost;
        }
    }
    return cheapest;
}

} // namespace layercast

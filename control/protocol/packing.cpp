// A link's knapsack under `price`: greedy by net worth, then exhaustive near the margin.
#include "control/protocol/claim.hpp"

#include <functional>
#include <queue>

namespace layercast {
namespace {

/// A layer that is being carried counts for this much more, so that a near tie moves nothing.
constexpr double incumbent_bonus = 0.05;
/// Room that would stay empty goes even to layers that do not pay their way, the worthiest first.
constexpr double filler_part = 1e-3;
constexpr double least_density = 1e-30;
/// The search covers this many claims, each within this many layers of the greedy answer.
constexpr std::size_t searched_claims = 4;
constexpr unsigned searched_layers = 2;

/// How many layers each claim gets.
struct Choice {
    std::vector<LayerCount> layers;
    Rate load;
    double gain = 0;
};

class Knapsack {
public:
    /// `limit` gives the most layers that a claim may get.
    template <typename Limit>
    Knapsack(Claims claims, Rate room, double price, Limit limit)
        : claims_(claims), room_(room), price_(price) {
        for (const Claim* claim : claims)
            limits_.push_back(limit(*claim));
    }

    std::vector<LayerCount> solve() const {
        const Choice least = minimum_rates();
        Choice best = filled(least);
        if (best.layers == limits_)
            return best.layers;
        Choice trial = best;
        search(marginal_claims(best), least, trial, best);
        best = filled(best);
        const Choice present = filled(incumbents(least));
        return fits(present.load, room_) && present.gain >= best.gain ? present.layers
                                                                      : best.layers;
    }

private:
    double density(std::size_t index, unsigned layer) const {
        const Claim& claim = *claims_[index];
        const double scale = std::max({claim.bid.worth_of(layer), price_, least_density});
        return std::max(claim.net_worth(layer), 0.0) +
               scale * (filler_part + (claim.granted.includes(layer) ? incumbent_bonus : 0));
    }

    void set(Choice& choice, std::size_t index, LayerCount count) const {
        const Claim& claim = *claims_[index];
        LayerCount& held = choice.layers[index];
        choice.load += claim.layers->level(count) - claim.layers->level(held);
        for (; held < count; ++held.value)
            choice.gain += density(index, held.value) * claim.size_of(held.value).bps;
        for (; held > count; --held.value)
            choice.gain -= density(index, held.value - 1) * claim.size_of(held.value - 1).bps;
    }

    /// Adds layers for as long as any fits, by falling `rank`, up to `limits`.
    template <typename Rank>
    void fill(Choice& choice, const std::vector<LayerCount>& limits, Rank rank) const {
        std::priority_queue<std::pair<double, std::size_t>> queue;
        const auto enqueue = [&](std::size_t index) {
            if (choice.layers[index] < limits[index])
                queue.emplace(rank(index, choice.layers[index].value), index);
        };
        for (std::size_t index = 0; index < claims_.size(); ++index)
            enqueue(index);
        while (!queue.empty()) {
            const std::size_t index = queue.top().second;
            const unsigned layer = choice.layers[index].value;
            queue.pop();
            if (fits(choice.load + claims_[index]->size_of(layer), room_)) {
                set(choice, index, {layer + 1});
                enqueue(index);
            }
        }
    }

    Choice filled(Choice choice) const {
        fill(choice, limits_, [&](std::size_t i, unsigned layer) { return density(i, layer); });
        return choice;
    }

    /// Minimum rates that do not all fit are met evenly from below. Gains count from here.
    Choice minimum_rates() const {
        Choice choice{std::vector<LayerCount>(claims_.size())};
        std::vector<LayerCount> floors = limits_;
        for (std::size_t index = 0; index < claims_.size(); ++index)
            floors[index] = std::min(floors[index], claims_[index]->bid.floor);
        fill(choice, floors, [&](std::size_t i, unsigned layer) {
            return -claims_[i]->layers->level({layer}).bps;
        });
        choice.gain = 0;
        return choice;
    }

    Choice incumbents(Choice choice) const {
        for (std::size_t index = 0; index < claims_.size(); ++index)
            set(choice, index,
                std::clamp(claims_[index]->granted, choice.layers[index], limits_[index]));
        return choice;
    }

    /// In turn, the claim with the best layer left out and the one with the worst layer taken.
    std::vector<std::size_t> marginal_claims(const Choice& choice) const {
        std::priority_queue<std::pair<double, std::size_t>> left_out;
        std::priority_queue<std::pair<double, std::size_t>> taken;
        for (std::size_t index = 0; index < claims_.size(); ++index) {
            const LayerCount count = choice.layers[index];
            if (count < limits_[index])
                left_out.emplace(density(index, count.value), index);
            if (count > claims_[index]->bid.floor)
                taken.emplace(-density(index, count.value - 1), index);
        }
        std::vector<std::size_t> chosen;
        for (; chosen.size() < searched_claims && !(left_out.empty() && taken.empty());
             std::swap(left_out, taken)) {
            if (left_out.empty())
                continue;
            if (std::find(chosen.begin(), chosen.end(), left_out.top().second) == chosen.end())
                chosen.push_back(left_out.top().second);
            left_out.pop();
        }
        return chosen;
    }

    void search(std::span<const std::size_t> rest, const Choice& least, Choice& trial,
                Choice& best) const {
        if (rest.empty()) {
            if (trial.gain > best.gain && fits(trial.load, room_))
                best = trial;
            return;
        }
        const std::size_t index = rest.front();
        const unsigned greedy = trial.layers[index].value;
        const unsigned low =
            std::max(least.layers[index].value, greedy - std::min(greedy, searched_layers));
        const unsigned high = std::min(limits_[index].value, greedy + searched_layers);
        for (unsigned count = low; count <= high; ++count) {
            set(trial, index, {count});
            search(rest.subspan(1), least, trial, best);
        }
        set(trial, index, {greedy});
    }

    Claims claims_;
    Rate room_;
    double price_;
    std::vector<LayerCount> limits_;
};

} // namespace

void pack(Claims claims, Rate room, double price) {
    const auto wishes =
        Knapsack(claims, room, price, [](const Claim& claim) { return claim.bid.wanted; }).solve();
    bool attainable = true;
    for (std::size_t index = 0; index < claims.size(); ++index)
        attainable = attainable && wishes[index] <= claims[index]->offered;
    // Room that the path upstream does not let one session use is lent to the others.
    const auto grants =
        attainable ? wishes
                   : Knapsack(claims, room, price, std::mem_fn(&Claim::attainable)).solve();
    Rate spare = room * (1 + 1e-9);
    for (std::size_t index = 0; index < claims.size(); ++index)
        spare -= claims[index]->layers->level(grants[index]);
    for (std::size_t index = 0; index < claims.size(); ++index) {
        Claim& claim = *claims[index];
        claim.granted = grants[index];
        claim.wish = std::max(wishes[index], claim.granted);
        claim.ceiling = std::max(
            claim.granted, claim.layers->round_down(claim.layers->level(claim.granted) + spare));
    }
}

double clearing_price(Claims claims, Rate room) {
    std::vector<std::pair<double, Rate>> demand;
    Rate load;
    for (const Claim* claim : claims) {
        const LayerCount fitting = claim->layers->round_down(room);
        const LayerCount floor = std::min({claim->bid.floor, claim->offered, fitting});
        load += claim->layers->level(floor);
        for (unsigned layer = floor.value; fitting.includes(layer); ++layer)
            if (claim->net_worth(layer) > 0)
                demand.emplace_back(claim->net_worth(layer), claim->size_of(layer));
    }
    std::sort(demand.rbegin(), demand.rend());
    for (const auto& [worth, size] : demand)
        if (!fits(load += size, room))
            return worth;
    return 0;
}

} // namespace layercast

#include "control/controllers/price/knapsack.hpp"

#include <queue>

namespace layercast {
namespace {

/// A layer that is being carried counts for this much more, so that a near tie moves nothing.
constexpr double incumbent_bonus = 0.05;
/// Even a layer that gains nothing counts for a little, and so for more than unused bandwidth.
constexpr double filler_bonus = 1e-3;
constexpr double least_utility = 1e-30;
/// The search covers this many claims, each within this many layers of the greedy answer.
constexpr std::size_t most_contenders = 4;
constexpr unsigned search_reach = 3;

using Ranking = std::priority_queue<std::pair<double, std::size_t>>;

} // namespace

Knapsack::Knapsack(Claims claims, Rate available, double price, Question question)
    : claims_(claims), available_(available), price_(price), question_(question) {
    for (const Claim* claim : claims)
        limits_.push_back(question == Question::wish ? claim->bid.wanted : claim->attainable());
    least_ = minimum_rates();
    best_ = filled(least_);
    choose_contenders();
    Choice trial = best_;
    search(0, trial);
    const Choice present = incumbents();
    const bool stays = fits(present.load, available_) && present.net_utility >= best_.net_utility;
    answer_ = filled(stays ? present : best_).layers;
}

double Knapsack::cost(const Claim& claim, unsigned layer) const {
    return question_ == Question::wish ? claim.cost[layer] : 0;
}

double Knapsack::bonus(const Claim& claim, unsigned layer) const {
    const double scale = std::max({claim.bid.utility_of(layer), price_, least_utility});
    return scale * (filler_bonus + (claim.granted.includes(layer) ? incumbent_bonus : 0));
}

double Knapsack::utility_less_cost(std::size_t index, unsigned layer) const {
    const Claim& claim = *claims_[index];
    return claim.bid.utility_of(layer) - cost(claim, layer) + bonus(claim, layer);
}

void Knapsack::set(Choice& choice, std::size_t index, LayerCount count) const {
    const Claim& claim = *claims_[index];
    const auto net_utility_of = [&](unsigned layer) {
        return (claim.bid.net_utility_of(layer) - cost(claim, layer) + bonus(claim, layer)) *
               claim.size_of(layer).bps;
    };
    LayerCount& held = choice.layers[index];
    choice.load += claim.layers->level(count) - claim.layers->level(held);
    while (held < count)
        choice.net_utility += net_utility_of(held.value++);
    while (held > count)
        choice.net_utility -= net_utility_of(--held.value);
}

/// Adds layers for as long as any fits, by falling `rank`, up to `limits`.
template <typename Rank>
void Knapsack::fill(Choice& choice, const std::vector<LayerCount>& limits, Rank rank) const {
    Ranking next_layers;
    const auto enqueue = [&](std::size_t index) {
        if (choice.layers[index] < limits[index])
            next_layers.emplace(rank(index, choice.layers[index].value), index);
    };
    for (std::size_t index = 0; index < claims_.size(); ++index)
        enqueue(index);
    while (!next_layers.empty()) {
        const std::size_t index = next_layers.top().second;
        const unsigned layer = choice.layers[index].value;
        next_layers.pop();
        if (fits(choice.load + claims_[index]->size_of(layer), available_)) {
            set(choice, index, {layer + 1});
            enqueue(index);
        }
    }
}

Knapsack::Choice Knapsack::filled(Choice choice) const {
    fill(choice, limits_,
         [&](std::size_t index, unsigned layer) { return utility_less_cost(index, layer); });
    return choice;
}

/// Minimum rates that do not all fit are met evenly from below.
Knapsack::Choice Knapsack::minimum_rates() const {
    Choice choice{std::vector<LayerCount>(claims_.size())};
    std::vector<LayerCount> floors = limits_;
    for (std::size_t index = 0; index < claims_.size(); ++index)
        floors[index] = std::min(floors[index], claims_[index]->bid.floor);
    fill(choice, floors, [&](std::size_t index, unsigned layer) {
        return -claims_[index]->layers->level({layer}).bps;
    });
    return choice;
}

/// It is reached from the best choice, so that their totals differ by no more rounding than need
/// be.
Knapsack::Choice Knapsack::incumbents() const {
    Choice choice = best_;
    for (std::size_t index = 0; index < claims_.size(); ++index)
        set(choice, index,
            std::clamp(claims_[index]->granted, least_.layers[index], limits_[index]));
    return choice;
}

/// In turn, the claim with the best layer left out and the one with the worst layer taken.
void Knapsack::choose_contenders() {
    Ranking left_out;
    Ranking taken;
    for (std::size_t index = 0; index < claims_.size(); ++index) {
        const LayerCount count = best_.layers[index];
        if (count < limits_[index])
            left_out.emplace(utility_less_cost(index, count.value), index);
        if (count > least_.layers[index])
            taken.emplace(-utility_less_cost(index, count.value - 1), index);
    }
    while (contenders_.size() < most_contenders && !(left_out.empty() && taken.empty())) {
        if (!left_out.empty()) {
            const std::size_t index = left_out.top().second;
            left_out.pop();
            if (std::none_of(contenders_.begin(), contenders_.end(),
                             [&](const Contender& each) { return each.index == index; }))
                contenders_.push_back({index, best_.layers[index].value});
        }
        std::swap(left_out, taken);
    }
}

void Knapsack::search(std::size_t depth, Choice& trial) {
    if (depth == contenders_.size())
        return consider(trial);
    const std::size_t index = contenders_[depth].index;
    const unsigned greedy = contenders_[depth].greedy;
    const unsigned low =
        std::max(least_.layers[index].value, greedy - std::min(greedy, search_reach));
    const unsigned high = std::min(limits_[index].value, greedy + search_reach);
    for (unsigned count = low; count <= high; ++count) {
        set(trial, index, {count});
        search(depth + 1, trial);
    }
    set(trial, index, {greedy});
}

/// A layer that is not offered cannot be displaced, so it must not make a rival's look dear.
void Knapsack::consider(const Choice& trial) {
    if (!fits(trial.load, available_))
        return;
    if (trial.net_utility > best_.net_utility)
        best_ = trial;
    const auto exceeds_offer = [&](const Contender& contender) {
        return trial.layers[contender.index] > claims_[contender.index]->offered;
    };
    const auto exceeding = std::count_if(contenders_.begin(), contenders_.end(), exceeds_offer);
    for (Contender& contender : contenders_)
        if (exceeding == (exceeds_offer(contender) ? 1 : 0)) {
            auto& total = contender.totals[trial.layers[contender.index].value];
            total = std::max(total.value_or(trial.net_utility), trial.net_utility);
        }
}

/// At the edge of the search the rivals have no bandwidth left to answer, so it stops one short.
void Knapsack::write_net_utilities() const {
    for (const Contender& contender : contenders_) {
        Claim& claim = *claims_[contender.index];
        const unsigned low = contender.greedy - std::min(contender.greedy, search_reach - 1);
        const unsigned high = std::min(contender.greedy + search_reach - 1, claim.bid.wanted.value);
        std::optional<double> most = contender.totals[low];
        double paid = 0; // upstream, where the net utility is to be weighed against that very cost
        for (unsigned layer = low; layer < high; ++layer) {
            const double size = claim.size_of(layer).bps;
            const auto& total = contender.totals[layer + 1];
            paid += claim.cost[layer] * size;
            if (most)
                claim.net_utility[layer] = total ? std::max(*total + paid - *most, 0.0) / size : 0;
            if (total)
                most = std::max(most.value_or(*total + paid), *total + paid);
        }
    }
}

} // namespace layercast

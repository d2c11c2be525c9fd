#include "control/fairness/maximally_fair.hpp"

#include <queue>

namespace layercast::fairness {

LayerFilling::LayerFilling(const Trees& trees, Layers start)
    : trees_(&trees), layers_(std::move(start)), carried_(trees.greatest_below(layers_)),
      loads_(trees.loads(rates_of(trees.network(), layers_))) {}

std::size_t LayerFilling::obstacle(std::size_t receiver) const {
    const Network& network = trees_->network();
    const Rate layer = network.layers_of(receiver).rates()[layers_[receiver].value];
    for (std::size_t b = trees_->leaf_of(receiver); b != none && carried_[b] == layers_[receiver];
         b = trees_->parent_of(b))
        if (const std::size_t link = trees_->link_of(b);
            !network.links[link].carries(loads_[link] + layer))
            return link;
    return none;
}

void LayerFilling::add_layer(std::size_t receiver) {
    const Rate layer = trees_->network().layers_of(receiver).rates()[layers_[receiver].value++];
    for (std::size_t b = trees_->leaf_of(receiver); b != none && carried_[b] < layers_[receiver];
         b = trees_->parent_of(b)) {
        carried_[b] = layers_[receiver];
        loads_[trees_->link_of(b)] += layer;
    }
}

void LayerFilling::fill(const Layers& most,
                        const std::function<double(std::size_t, LayerCount)>& rank) {
    using Turn = std::pair<double, std::size_t>;
    std::priority_queue<Turn, std::vector<Turn>, std::greater<>> turns;
    const auto enqueue = [&](std::size_t r) {
        if (layers_[r] < most[r])
            turns.emplace(rank(r, {layers_[r].value + 1}), r);
    };
    for (std::size_t r = 0; r < layers_.size(); ++r)
        enqueue(r);
    // Loads only rise, so a receiver that meets an obstacle is saturated for good.
    while (!turns.empty()) {
        const std::size_t r = turns.top().second;
        turns.pop();
        if (obstacle(r) == none) {
            add_layer(r);
            enqueue(r);
        }
    }
}

void LayerFilling::fill_fairly(const Layers& most) {
    fill(most, [&](std::size_t r, LayerCount count) {
        return trees_->network().layers_of(r).level(count).bps;
    });
}

// Section 5's algorithm, taking one layer at a step. When a receiver saturates, nobody is above
// the rate that it failed to reach except by a minimum, so its obstacle is a pseudo-bottleneck.
Layers maximally_fair(const Trees& trees) {
    const LayerLimits limits(trees.network());
    trees.require_room_for(rates_of(trees.network(), limits.fewest));
    LayerFilling filling(trees, limits.fewest);
    filling.fill_fairly(limits.most);
    return filling.layers();
}

std::vector<std::optional<std::size_t>> pseudo_bottlenecks(const Trees& trees,
                                                           const Layers& layers) {
    const Network& network = trees.network();
    const LayerLimits limits(network);
    const Layers carried = trees.greatest_below(layers);
    const Layers floors = trees.greatest_below(limits.fewest);
    const auto loads = trees.loads(rates_of(network, layers));

    const auto blocks = [&](std::size_t own, Rate from, Rate to) {
        const std::size_t link = trees.link_of(own);
        if (network.links[link].carries(loads[link] - from + to))
            return false;
        Rate load;
        for (const std::size_t b : trees.branches_on(link)) {
            const LayerTable& table = network.sessions[trees.branches()[b].session].layers;
            const LayerCount kept = std::min(carried[b], std::max(floors[b], table.round_up(to)));
            load += b == own ? to : table.level(kept);
        }
        return !network.links[link].carries(load);
    };

    std::vector<std::optional<std::size_t>> found(layers.size());
    for (std::size_t r = 0; r < layers.size(); ++r) {
        const LayerTable& table = network.layers_of(r);
        if (layers[r] >= limits.most[r])
            found[r] = none;
        for (std::size_t b = trees.leaf_of(r); !found[r] && b != none && carried[b] == layers[r];
             b = trees.parent_of(b))
            if (blocks(b, table.level(layers[r]), table.level({layers[r].value + 1})))
                found[r] = trees.link_of(b);
    }
    return found;
}

} // namespace layercast::fairness

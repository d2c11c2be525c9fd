#include "tests/control/fairness/networks.hpp"

#include <fmt/core.h>

#include <map>

namespace layercast::test {

using namespace fairness;

Network network_of(const std::vector<double>& capacities_mbit, const std::vector<Member>& members) {
    Network network;
    for (const double capacity : capacities_mbit)
        network.links.push_back(
            {fmt::format("e{}", network.links.size() + 1), Rate::mbit(capacity)});
    for (auto [session, path, min] : members) {
        while (network.sessions.size() <= session)
            network.sessions.push_back({"s", LayerTable(std::vector(32, Rate::mbit(1)))});
        for (std::size_t& link : path)
            --link;
        network.receivers.push_back(
            {fmt::format("u{}", network.receivers.size() + 1), session, path, Rate::mbit(min)});
    }
    return network;
}

Network random_network(Random& random, const Shape& shape) {
    Network network;
    for (unsigned link = 0; link < shape.links; ++link)
        network.links.push_back({"link", Rate::mbit(1 + 0.5 * random.below(4UL * shape.layers))});
    std::vector<std::vector<std::vector<std::size_t>>> paths(shape.sessions, {{}});
    for (auto& tree : paths) {
        std::vector<Rate> layers;
        for (unsigned layer = 0; layer < shape.layers; ++layer)
            layers.push_back(Rate::mbit(shape.equal_layers ? 1 : 0.5 + 0.5 * random.below(5)));
        network.sessions.push_back({"session", LayerTable(layers)});
        const unsigned first = random.below(shape.links);
        for (unsigned i = 0; i < shape.links; ++i) {
            tree.push_back(tree[random.below(2) == 0 ? i : random.below(i + 1)]);
            tree.back().push_back((first + i) % shape.links);
        }
    }
    for (unsigned r = 0; r < shape.receivers; ++r) {
        const std::size_t session = random.below(shape.sessions);
        const LayerTable& table = network.sessions[session].layers;
        network.receivers.push_back(
            {"receiver", session, paths[session][1 + random.below(shape.links)]});
        auto& receiver = network.receivers.back();
        if (random.below(3) == 0)
            receiver.min = table.level({random.below(shape.layers)});
        if (!fits(network, minimum_rates(network)))
            receiver.min = {};
        if (random.below(5) == 0)
            receiver.max = receiver.min + Rate::mbit(0.7 * random.below(5));
        receiver.utility.weight = random.between(0.3, 3);
    }
    return network;
}

bool fits(const Network& network, const Rates& rates, double tolerance) {
    std::map<std::pair<std::size_t, std::size_t>, Rate> carried;
    for (std::size_t r = 0; r < rates.size(); ++r) {
        const auto& receiver = network.receivers[r];
        if (rates[r] < receiver.min * (1 - tolerance) || rates[r] > receiver.max * (1 + tolerance))
            return false;
        for (const std::size_t link : receiver.path) {
            Rate& rate = carried[{link, receiver.session}];
            rate = std::max(rate, rates[r]);
        }
    }
    std::vector<Rate> loads(network.links.size());
    return std::ranges::all_of(carried, [&](const auto& entry) {
        const std::size_t link = entry.first.first;
        return (loads[link] += entry.second) <= network.links[link].capacity * (1 + tolerance);
    });
}

std::vector<Layers> every_feasible_allocation(const Network& network) {
    std::vector<Layers> feasible;
    Layers layers(network.receivers.size());
    for (std::size_t r = 0; r < layers.size();) {
        if (fits(network, rates_of(network, layers)))
            feasible.push_back(layers);
        for (r = 0; r < layers.size() && ++layers[r].value > network.layers_of(r).count().value;
             ++r)
            layers[r] = {};
    }
    return feasible;
}

Layers counts(const std::vector<unsigned>& values) {
    Layers layers;
    for (const unsigned value : values)
        layers.push_back({value});
    return layers;
}

} // namespace layercast::test

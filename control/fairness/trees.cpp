#include "control/fairness/trees.hpp"

#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <numeric>

namespace layercast::fairness {

Trees::Trees(const Network& network)
    : network_(&network), on_link_(network.links.size()), leaves_(network.receivers.size(), none) {
    std::vector<std::size_t> order(network.receivers.size());
    std::iota(order.begin(), order.end(), 0);
    std::stable_sort(order.begin(), order.end(), [&](std::size_t a, std::size_t b) {
        return network.receivers[a].session < network.receivers[b].session;
    });
    for (const std::size_t r : order) {
        const std::size_t session = network.receivers[r].session;
        for (const std::size_t link : network.receivers[r].path) {
            auto& sharing = on_link_[link];
            if (sharing.empty() || branches_[sharing.back()].session != session) {
                sharing.push_back(branches_.size());
                branches_.push_back({session, link, leaves_[r]});
            }
            if (parent_of(sharing.back()) != leaves_[r])
                throw std::logic_error("a session's paths do not form a tree");
            leaves_[r] = sharing.back();
        }
    }
}

std::vector<Rate> Trees::loads(const Rates& rates) const {
    const auto carried = greatest_below(rates);
    std::vector<Rate> loads(on_link_.size());
    for (std::size_t b = 0; b < branches_.size(); ++b)
        loads[link_of(b)] += carried[b];
    return loads;
}

std::vector<bool> Trees::overloads(const Rates& rates) const {
    std::vector<bool> overloads;
    for (const Rate load : loads(rates))
        overloads.push_back(!network_->links[overloads.size()].carries(load));
    return overloads;
}

std::size_t Trees::overloaded_link(const Rates& rates) const {
    const auto overloaded = overloads(rates);
    const auto first = std::find(overloaded.begin(), overloaded.end(), true);
    return first == overloaded.end() ? none : first - overloaded.begin();
}

void Trees::require_room_for(const Rates& minimum) const {
    constexpr std::size_t most_named = 5;
    const std::size_t link = overloaded_link(minimum);
    if (link == none)
        return;
    std::string names;
    std::size_t count = 0;
    for (std::size_t r = 0; r < minimum.size(); ++r) {
        const auto& receiver = network_->receivers[r];
        if (minimum[r] > Rate{} && std::ranges::count(receiver.path, link) > 0 &&
            ++count <= most_named)
            names += fmt::format("{}\"{}\"", count > 1 ? ", " : "", receiver.name);
    }
    if (count > most_named)
        names += fmt::format(" and {} more", count - most_named);
    throw InputError(fmt::format("the minimum rates do not fit on link {}: {} need{} {:g} Mbit/s, "
                                 "and it has {:g} Mbit/s to give",
                                 network_->links[link].name, names, count == 1 ? "s" : "",
                                 loads(minimum)[link].in_mbit(),
                                 network_->links[link].capacity.in_mbit()));
}

void Trees::require_limits() const {
    const Rates most = maximum_rates(*network_);
    for (std::size_t r = 0; r < most.size(); ++r)
        if (leaves_[r] == none && most[r] == Rate::unlimited())
            throw InputError(fmt::format("receiver \"{}\" is at its source, where nothing limits "
                                         "it: give it a max, or give its session layers",
                                         network_->receivers[r].name));
}

Rates Trees::rates_within_reach(const Rates& least) const {
    const auto floors = greatest_below(least);
    const auto load = loads(least);
    Rates rates = maximum_rates(*network_);
    for (std::size_t r = 0; r < rates.size(); ++r) {
        for (std::size_t b = leaves_[r]; b != none; b = parent_of(b)) {
            const Rate room = network_->links[link_of(b)].capacity - load[link_of(b)];
            rates[r] = std::min(rates[r], floors[b] + std::max(room, Rate{}));
        }
    }
    return rates;
}

Stretches::Stretches(const Trees& trees, const std::vector<bool>& link_matters)
    : on_link(trees.network().links.size()) {
    const auto& branches = trees.branches();
    std::vector<std::size_t> audience(branches.size());
    for (std::size_t r = 0; r < trees.network().receivers.size(); ++r)
        for (std::size_t b = trees.leaf_of(r); b != none; b = trees.parent_of(b))
            ++audience[b];

    std::vector<std::size_t> last(branches.size()); // the last stretch down to each branch
    for (std::size_t b = 0; b < branches.size(); ++b) {
        const std::size_t link = branches[b].link;
        last[b] = branches[b].parent == none ? none : last[branches[b].parent];
        if (!link_matters[link])
            continue;
        if (last[b] == none || audience[first_branch[last[b]]] != audience[b]) {
            parent.push_back(last[b]);
            last[b] = first_branch.size();
            first_branch.push_back(b);
        }
        on_link[link].push_back(last[b]);
    }
    for (std::size_t r = 0; r < trees.network().receivers.size(); ++r)
        of_receiver.push_back(trees.leaf_of(r) == none ? none : last[trees.leaf_of(r)]);
}

} // namespace layercast::fairness

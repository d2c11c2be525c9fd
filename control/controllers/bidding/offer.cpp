#include "control/controllers/bidding/offer.hpp"

namespace layercast {

LayerCount offered(const PathFeedback& path, const Bid& bid, const LayerTable& layers) {
    return std::min({path.grantable, path.fitting(layers), bid.clearing(layers, path.threshold)});
}

Bid passed_on(const PathFeedback& path, Bid bid, const LayerTable& layers) {
    // The agent on the source's node derives its threshold from the bids, which must not depend
    // on it.
    if (path.from_source) {
        bid.layers = layers;
    } else {
        const LayerCount fitting = path.fitting(layers);
        bid.wanted = std::min({bid.wanted, fitting, bid.clearing(layers, path.threshold)});
        bid.utility.resize(std::min<std::size_t>(bid.utility.size(), fitting.value));
        for (double& utility : bid.utility)
            utility -= from_log16(path.threshold);
        for (double& net : bid.net_utility)
            net = std::max(net - from_log16(path.threshold), 0.0);
    }
    bid.floor = std::min(bid.floor, bid.wanted);
    while (!bid.utility.empty() && !(bid.utility.back() > 0))
        bid.utility.pop_back();
    // Nothing that is not wanted is granted, so the net utilities past there say nothing.
    bid.net_utility.resize(std::min<std::size_t>(bid.net_utility.size(), bid.wanted.value));
    const auto as_utility = [&, layer = 0U](double net) mutable {
        return to_log16(net) == to_log16(bid.utility_of(layer++));
    };
    if (bid.utility.size() <= bid.net_utility.size() &&
        std::all_of(bid.net_utility.begin(), bid.net_utility.end(), as_utility))
        bid.net_utility.clear();
    return bid;
}

} // namespace layercast

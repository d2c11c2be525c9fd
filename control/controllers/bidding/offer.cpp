#include "control/controllers/bidding/offer.hpp"

namespace layercast {

LayerCount under_rate_cap(const PathFeedback& path, const LayerTable& layers) {
    return PathFeedback{.rate_cap = path.rate_cap}.fitting(layers);
}

LayerCount admitted(const PathFeedback& path, const Bid& bid, const LayerTable& layers) {
    return std::min(under_rate_cap(path, layers), bid.clearing(layers, path.threshold));
}

bool is_probed(const PathFeedback& path) {
    return path.threshold != 0 || path.share != 0;
}

Bid passed_on(const PathFeedback& path, Bid bid, const LayerTable& layers) {
    // An agent of version 0.1 on the source's node derives a threshold from the bids, which must
    // therefore not depend on it.
    if (path.from_source) {
        bid.layers = layers;
    } else {
        bid.wanted = std::min(bid.wanted, admitted(path, bid, layers));
        bid.utility.resize(
            std::min<std::size_t>(bid.utility.size(), under_rate_cap(path, layers).value));
        for (double& utility : bid.utility)
            utility -= from_log16(path.threshold);
    }
    bid.floor = std::min(bid.floor, bid.wanted);
    while (!bid.utility.empty() && !(bid.utility.back() > 0))
        bid.utility.pop_back();
    if (bid.taking >= bid.wanted)
        bid.taking = max_layers;
    return bid;
}

} // namespace layercast

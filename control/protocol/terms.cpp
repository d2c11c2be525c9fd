#include "control/protocol/terms.hpp"

namespace layercast {
namespace {

/// Half a step of the scale, so that its rounding never shuts out a layer that just fits.
constexpr double room_tolerance = 1.0006;

} // namespace

Terms Terms::of(const lc_signal& signal) {
    return {.ceiling = {max_layers.value - std::min<unsigned>(signal.withheld, max_layers.value)},
            .share = lc_swap16(signal.words[LC_WORD_SHARE]),
            .bar = lc_swap16(signal.words[LC_WORD_BAR]),
            .room = lc_swap16(signal.words[LC_WORD_ROOM]),
            .from_source = (signal.path & LC_PATH_GRANTED) == 0};
}

LayerCount Terms::fitting(const LayerTable& layers) const {
    return room == 0 ? layers.count() : layers.round_down(Rate{room_tolerance / value_of(room)});
}

LayerCount Terms::offered(const Bid& bid, const LayerTable& layers) const {
    return std::min({ceiling, fitting(layers), bid.clearing(layers, bar)});
}

Bid Terms::passed_on(Bid bid, const LayerTable& layers) const {
    // The agent on the source's node derives its bar from the bids, which must not depend on it.
    if (from_source) {
        bid.layers = layers;
    } else {
        bid.wanted = std::min({bid.wanted, fitting(layers), bid.clearing(layers, bar)});
        bid.worth.resize(std::min<std::size_t>(bid.worth.size(), fitting(layers).value));
        for (double& worth : bid.worth)
            worth -= value_of(bar);
    }
    bid.floor = std::min(bid.floor, bid.wanted);
    while (!bid.worth.empty() && !(bid.worth.back() > 0))
        bid.worth.pop_back();
    return bid;
}

} // namespace layercast

#include "control/controllers/bidding/path_feedback.hpp"

namespace layercast {
namespace {

/// Half a step of the scale, so that its rounding never shuts out a layer that just fits.
constexpr double room_tolerance = 1.0006;

} // namespace

PathFeedback PathFeedback::of(const lc_signal& signal) {
    return {.ceiling = all_but(signal.withheld),
            .share = lc_swap16(signal.words[LC_WORD_SHARE]),
            .prepaid = {signal.outlook.prepaid},
            .width = all_but(signal.outlook.too_wide),
            .bar = lc_swap16(signal.words[LC_WORD_BAR]),
            .room = lc_swap16(signal.words[LC_WORD_ROOM]),
            .from_source = (signal.path & LC_PATH_GRANTED) == 0};
}

LayerCount PathFeedback::fitting(const LayerTable& layers) const {
    return std::min(width, room == 0 ? layers.count()
                                     : layers.round_down(Rate{room_tolerance / value_of(room)}));
}

LayerCount PathFeedback::offered(const Bid& bid, const LayerTable& layers) const {
    return std::min({ceiling, fitting(layers), bid.clearing(layers, bar)});
}

Bid PathFeedback::passed_on(Bid bid, const LayerTable& layers) const {
    // The agent on the source's node derives its bar from the bids, which must not depend on it.
    if (from_source) {
        bid.layers = layers;
    } else {
        bid.wanted = std::min({bid.wanted, fitting(layers), bid.clearing(layers, bar)});
        bid.worth.resize(std::min<std::size_t>(bid.worth.size(), fitting(layers).value));
        for (double& worth : bid.worth)
            worth -= value_of(bar);
        for (double& gain : bid.gain)
            gain = std::max(gain - value_of(bar), 0.0);
    }
    bid.floor = std::min(bid.floor, bid.wanted);
    while (!bid.worth.empty() && !(bid.worth.back() > 0))
        bid.worth.pop_back();
    // Nothing that is not wanted is granted, so the gains past there say nothing.
    bid.gain.resize(std::min<std::size_t>(bid.gain.size(), bid.wanted.value));
    const auto as_worth = [&, layer = 0U](double gain) mutable {
        return word_of(gain) == word_of(bid.worth_of(layer++));
    };
    if (bid.worth.size() <= bid.gain.size() &&
        std::all_of(bid.gain.begin(), bid.gain.end(), as_worth))
        bid.gain.clear();
    return bid;
}

} // namespace layercast

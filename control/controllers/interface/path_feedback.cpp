#include "control/controllers/interface/path_feedback.hpp"

namespace layercast {
namespace {

/// Half a step of the scale, so that its rounding never shuts out a layer that just fits.
constexpr double cap_tolerance = 1.0006;

} // namespace

PathFeedback PathFeedback::of(const lc_signal& signal) {
    return {.grantable = all_but(signal.withheld),
            .share = lc_swap16(signal.words[LC_WORD_SHARE]),
            .free_layers = {signal.state.free_layers},
            .path_limit = all_but(signal.state.past_limit),
            .threshold = lc_swap16(signal.words[LC_WORD_THRESHOLD]),
            .rate_cap = lc_swap16(signal.words[LC_WORD_RATE_CAP]),
            .from_source = (signal.path & LC_PATH_GRANTED) == 0};
}

LayerCount PathFeedback::fitting(const LayerTable& layers) const {
    const Rate cap = rate_cap == 0 ? Rate::unlimited() : Rate{cap_tolerance / from_log16(rate_cap)};
    return std::min(path_limit, layers.round_down(cap));
}

} // namespace layercast

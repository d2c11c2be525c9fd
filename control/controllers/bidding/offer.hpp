// How a bid meets the feedback from the path above it.
#pragma once

#include "control/controllers/bidding/bid.hpp"
#include "control/controllers/interface/path_feedback.hpp"

namespace layercast {

/// The layers that fit the rate cap of a marking link. The path's limit is left out: it travels one
/// hop for each announcement, and a bid that followed it would keep changing for that long.
LayerCount under_rate_cap(const PathFeedback& path, const LayerTable& layers);
/// The layers that the links since the last junction admit, for a subtree that makes this bid.
LayerCount admitted(const PathFeedback& path, const Bid& bid, const LayerTable& layers);
/// Whether a link on the path is trying out a price or a threshold, and watching the answer.
bool is_probed(const PathFeedback& path);
/// The bid as the parent must see it.
Bid passed_on(const PathFeedback& path, Bid bid, const LayerTable& layers);

} // namespace layercast

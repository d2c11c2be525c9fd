// How a bid meets the feedback from the path above it.
#pragma once

#include "control/controllers/bidding/bid.hpp"
#include "control/controllers/interface/path_feedback.hpp"

namespace layercast {

/// The layers that the path offers to a subtree that makes this bid.
LayerCount offered(const PathFeedback& path, const Bid& bid, const LayerTable& layers);
/// The bid as the parent must see it.
Bid passed_on(const PathFeedback& path, Bid bid, const LayerTable& layers);

} // namespace layercast

#pragma once

#include <cstdint>
#include <string>

namespace layercast {

struct TreeShape {
    /// Every rate is multiplied by one factor between these, drawn evenly on a logarithmic scale.
    double least_scale = 0.05;
    double most_scale = 200;
    /// For `max-min`: all sessions' layers have one size, and some receivers a minimum rate.
    bool equal_layers = false;
};

/// A scenario of 5 to 7 routers, 3 sessions and 10 to 14 receivers, some of which join at 12 s or
/// leave at 24 s. The scale aside, a seed gives the same network for every shape.
std::string random_tree(std::uint64_t seed, const TreeShape& shape = {});

} // namespace layercast

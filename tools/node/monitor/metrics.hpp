// An agent's status in Prometheus's text format. docs/monitoring.md lists the metrics.
#pragma once

#include <functional>
#include <string>

namespace layercast {

/// Takes `links` or `status` to an agent, and returns its JSON answer or throws.
using AskAgent = std::function<std::string(const std::string& request)>;

/// Neighbours decide how many sessions there are, so none has series of its own once there are more
/// than `most_sessions`. No label names a child. An agent that does not answer is `layercast_up 0`.
std::string metrics_text(const AskAgent& ask, std::size_t most_sessions);

} // namespace layercast

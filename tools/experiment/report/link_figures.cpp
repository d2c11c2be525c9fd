#include "tools/experiment/report/link_figures.hpp"

#include "tools/experiment/report/statistics.hpp"

#include <algorithm>
#include <map>
#include <set>

namespace layercast {

std::optional<double> longest_queue_delay_p95(const Run& run) {
    std::map<Scenario::Hop, std::vector<double>> delays;
    for (const auto& sample : run.links)
        if (sample.queue_delay)
            delays[sample.hop].push_back(to_seconds(*sample.queue_delay));
    std::optional<double> longest;
    for (auto& [hop, values] : delays)
        longest = std::max(longest, quantile(std::move(values), 0.95));
    return longest;
}

/// Over the links on which our load is known. Announcements are part of that load, and rate packets
/// travel against it.
std::optional<double> control_share_of(const Run& run) {
    std::set<Scenario::Hop> metered;
    double all = 0;
    double control = 0;
    for (const auto& sample : run.links)
        if (sample.ours > Rate{}) {
            metered.insert(sample.hop);
            all += sample.ours.bytes_in(sample_interval);
        }
    for (const auto& [hop, announcements, rate_packets] : run.control) {
        if (metered.contains(hop))
            control += static_cast<double>(announcements);
        if (metered.contains({hop.link, !hop.reverse})) {
            control += static_cast<double>(rate_packets);
            all += static_cast<double>(rate_packets);
        }
    }
    if (run.control.empty() || all <= 0)
        return std::nullopt;
    return std::min(control / all, 1.0);
}

} // namespace layercast

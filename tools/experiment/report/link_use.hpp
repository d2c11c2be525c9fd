#pragma once

#include "tools/common/draw/table.hpp"
#include "tools/common/samples/run.hpp"

#include <optional>
#include <string>
#include <vector>

namespace layercast {

/// One direction of a link, over the whole run.
struct LinkUse {
    std::size_t link = 0;
    std::string from;
    std::string to;
    std::vector<const LinkSample*> samples; ///< in order of time
    double mean_load = 0;                   ///< offered over capacity
    double peak_load = 0;
    double congested = 0; ///< the part of the time
    std::uint64_t drops = 0;
    std::optional<double> queue_delay_p95_s;
    bool follows_trace = false;

    std::string title() const { return from + " → " + to; }
};

/// Those that carry more than rate packets, the busiest first. They refer to the run.
std::vector<LinkUse> link_uses(const Run& run);

TextTable links_table(const std::vector<LinkUse>& uses);

} // namespace layercast

#include "tools/experiment/testbed/clock_offset.hpp"

#include "agent/input/quantity.hpp"
#include "agent/input/text.hpp"

#include <algorithm>
#include <optional>
#include <stdexcept>

namespace layercast {

/// Each reading bounds the offset from both sides, whatever the delay each way (Cristian's method).
ClockOffset ClockOffset::measure(std::string_view readings) {
    Duration least = Duration::min();
    Duration most = Duration::max();
    std::optional<Duration> theirs;
    for (const auto line : split(readings, "\n")) {
        const auto words = split(line, " ");
        if (words.size() != 3 || words[0] != "clocks")
            continue;
        const Duration ours = from_seconds(parse_number(words[1]));
        if (theirs)
            least = std::max(least, *theirs - ours);
        theirs = from_seconds(parse_number(words[2]));
        most = std::min(most, *theirs - ours);
    }
    if (least == Duration::min())
        throw std::runtime_error("its clock could not be read");
    if (least > most)
        throw std::runtime_error("a clock jumped while it was read: try again");
    // A clock that may be right is likely kept by NTP, which does better than these readings.
    const Duration offset = least <= 0s && 0s <= most ? 0s : least + (most - least) / 2;
    return {offset, std::max(most - offset, offset - least)};
}

} // namespace layercast

#pragma once

#include "control/model/units.hpp"

#include <algorithm>
#include <utility>

namespace layercast {

/// How long the agent lets rate packets gather, since waking costs more than a packet does. A lone
/// packet is handled at once.
class Coalescing {
public:
    /// The socket held `packets`, and is now empty.
    void heard(Time now, std::size_t packets) {
        const Duration gap = now - std::exchange(heard_, now);
        const auto count = static_cast<Duration::rep>(std::max<std::size_t>(packets, 1));
        steady_ = count >= packets_of_a_stream && gap <= count * 1ms;
        longest_ = std::min<Duration>(gap, 1s) * most_waiting / count;
    }

    /// More changes are then likely, and they should not wait.
    void route_changed() { steady_ = false; }

    /// A stream of packets that change nothing may wait for `patience`.
    Time until(Duration patience) const {
        return heard_ + std::min(steady_ ? patience : short_rest, longest_);
    }
    bool is_steady(Time now, Duration patience) const { return steady_ && now < until(patience); }

private:
    static constexpr Duration short_rest = 5ms;
    static constexpr int packets_of_a_stream = 8;
    /// A socket with the kernel's default buffer holds this many of the largest.
    static constexpr int most_waiting = 128;

    Time heard_;
    Duration longest_{};
    bool steady_ = false;
};

} // namespace layercast

#include "agent/os/copy_filter.hpp"

#include <algorithm>

namespace layercast {
namespace {

/// Copies arrive together, but may be read in successive batches.
constexpr Duration longest_lag = 200ms;
/// If the better interface stops receiving from a child for this many intervals, the other serves
/// it.
constexpr int muted_intervals = 4;
constexpr Duration longest_mute = 3s;
constexpr Duration mute_memory = 10s;
constexpr std::size_t most_muted = 65536;

} // namespace

CopyFilter::Verdict CopyFilter::filter(Time now, const Arrival& arrival, const Better& better) {
    Recent& recent = recent_of(arrival);
    const Recent earlier = recent;
    const bool received_elsewhere = earlier.digest == arrival.digest &&
                                    earlier.interface != arrival.interface &&
                                    now - earlier.received < longest_lag;
    if (received_elsewhere && !better(arrival.interface, earlier.interface)) {
        mute(now, arrival.sender, arrival.interface);
        return {.is_copy = true};
    }
    recent = {arrival.digest, arrival.interface, false, now};
    if (received_elsewhere)
        mute(now, arrival.sender, earlier.interface);
    const std::pair key(arrival.sender.id, arrival.interface);
    if (arrival.expects_better && !muted_.contains(key))
        mute(now, arrival.sender, arrival.interface);
    if (const auto muted = muted_.find(key); muted != muted_.end() && now < muted->second)
        return {.is_copy = true};
    return {.replaces = received_elsewhere && earlier.accepted ? earlier.interface : IfIndex::none};
}

void CopyFilter::mute(Time now, const Sender& sender, IfIndex interface) {
    if (now >= next_pruning_) {
        next_pruning_ = now + mute_memory;
        std::erase_if(muted_, [&](const auto& entry) { return entry.second + mute_memory < now; });
    }
    if (muted_.size() < most_muted || muted_.contains({sender.id, interface})) {
        // A router's packets name different intervals, and the longest counts.
        Time& until = muted_[{sender.id, interface}];
        until = std::max(until, now + std::min(muted_intervals * sender.interval, longest_mute));
    }
}

} // namespace layercast

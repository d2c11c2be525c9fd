#include "agent/os/next_hop_choice.hpp"

#include <algorithm>

namespace layercast {
namespace {

/// Five announcements at the default interval, which random loss seldom takes all of.
constexpr int announcements_missed = 5;
constexpr Duration least_patience = 500ms;
/// Patience doubles with each move that brings no answer, this many times at most. A router above
/// then has time to try its own next hops before the node below gives up on it.
constexpr int most_doublings = 2;

} // namespace

bool NextHopChoice::offer(Time now, const Address& source, std::vector<Parent> hops,
                          IfIndex preferred) {
    // Highest random weight (RFC 2991): sources spread over the next hops, and the nodes of a LAN
    // agree, so that it carries the stream once. Unnumbered links can all have one gateway.
    const auto weight = [&](const Parent& hop) {
        const SessionId::Hash hash;
        return std::pair(hash({source, hop.address}),
                         hash({source, hop.address.plus(raw(hop.interface))}));
    };
    std::sort(hops.begin(), hops.end(),
              [&](const Parent& a, const Parent& b) { return weight(a) > weight(b); });
    hops_ = std::move(hops);
    if (parent_ ? std::find(hops_.begin(), hops_.end(), *parent_) != hops_.end() : hops_.empty())
        return false;
    const auto found = std::find_if(hops_.begin(), hops_.end(),
                                    [&](const Parent& hop) { return hop.interface == preferred; });
    moves_in_vain_ = 0;
    if (hops_.empty())
        choose(now, std::nullopt);
    else
        choose(now, found == hops_.end() ? hops_.front() : *found);
    return true;
}

void NextHopChoice::note_answer(Time now, Duration interval) {
    silent_since_ = now;
    answered_ = true;
    interval_ = interval;
    moves_in_vain_ = 0;
}

bool NextHopChoice::review(Time now) {
    if (hops_.size() < 2 || silence(now) < patience())
        return false;
    const auto next = std::find(hops_.begin(), hops_.end(), parent_) + 1;
    moves_in_vain_ = std::min(moves_in_vain_ + 1, most_doublings);
    choose(now, next == hops_.end() ? hops_.front() : *next);
    return true;
}

void NextHopChoice::choose(Time now, const std::optional<Parent>& parent) {
    parent_ = parent;
    silent_since_ = now;
    answered_ = false;
}

Duration NextHopChoice::patience() const {
    return std::max(least_patience * (1 << moves_in_vain_), announcements_missed * interval_);
}

} // namespace layercast

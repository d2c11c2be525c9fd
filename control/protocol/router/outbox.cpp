#include "control/protocol/router/outbox.hpp"

#include <algorithm>
#include <utility>

namespace layercast {

void Outbox::request(const Parent& parent, const SessionId& session, const Request& request,
                     std::optional<Refresh::Pace> rest, RoundTripNote round_trips) {
    RateRecord record{session, Request{}, std::move(round_trips)};
    if (!request.part.empty() && !spare_parts_.empty()) {
        record.request->part = std::move(spare_parts_.back());
        spare_parts_.pop_back();
    }
    *record.request = request;
    if (rest)
        add(at_rest_[*rest], parent, std::move(record), spare_parts_.size() + 1);
    else
        add(packets_, parent, std::move(record));
}

void Outbox::recycle(std::vector<OutgoingRatePacket> sent, std::size_t most) {
    constexpr std::size_t largest_spare = 64;
    for (OutgoingRatePacket& outgoing : sent)
        for (RateRecord& record : outgoing.packet.records)
            if (record.request && !record.request->part.empty() &&
                record.request->part.capacity() <= largest_spare)
                spare_parts_.push_back(std::move(record.request->part));
    spare_parts_.resize(std::min(spare_parts_.size(), most));
}

void Outbox::leave(const Parent& parent, const SessionId& session) {
    add(packets_, parent, {session, std::nullopt});
    leaves_.emplace(session, Leave{parent});
}

void Outbox::cancel_leave(const Parent& parent, const SessionId& session) {
    for (auto [leave, end] = leaves_.equal_range(session); leave != end;)
        leave = leave->second.parent == parent ? leaves_.erase(leave) : std::next(leave);
}

void Outbox::repeat_leaves() {
    for (auto& [session, leave] : leaves_) {
        add(packets_, leave.parent, {session, std::nullopt});
        --leave.repeats;
    }
    std::erase_if(leaves_, [](const auto& entry) { return entry.second.repeats == 0; });
}

/// Those at rest go first, since a session may have changed or left after its repeat was queued.
std::vector<OutgoingRatePacket> Outbox::take(const Sender& sender) {
    std::vector<OutgoingRatePacket> all;
    for (auto& [pace, packets] : std::exchange(at_rest_, {}))
        for (auto& outgoing : packets)
            all.emplace_back(std::move(outgoing)).packet.sender = Refresh::at_rest(sender, pace);
    for (auto& outgoing : std::exchange(packets_, {}))
        all.emplace_back(std::move(outgoing)).packet.sender = sender;
    return all;
}

void Outbox::add(std::vector<OutgoingRatePacket>& packets, const Parent& parent, RateRecord record,
                 std::size_t expected) {
    const auto fits = [&](const OutgoingRatePacket& outgoing) {
        return outgoing.interface == parent.interface && outgoing.packet.parent == parent.address &&
               outgoing.packet.records.front().session.is_ipv6() == record.session.is_ipv6() &&
               first_release_reads(outgoing.packet.records.front().request) ==
                   first_release_reads(record.request);
    };
    auto outgoing = std::find_if(packets.begin(), packets.end(), fits);
    if (outgoing == packets.end()) {
        outgoing = packets.insert(outgoing, {parent.interface, {.parent = parent.address}});
        if (packets.size() == 1)
            outgoing->packet.records.reserve(expected);
    }
    outgoing->packet.records.push_back(std::move(record));
}

} // namespace layercast

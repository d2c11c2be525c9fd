#include "tools/node/media/merger.hpp"

#include "tools/node/media/rtp.hpp"

#include <algorithm>

namespace layercast::media {
namespace {

/// Within a layer, a packet that a later one has passed is lost unless it comes within this time.
constexpr Duration reordering_time = 20ms;
constexpr std::size_t most_waiting_packets = 4 * max_frame_packets;
/// The first frame heard may have overtaken this many.
constexpr std::int64_t most_frames_overtaken = 1024;

} // namespace

void Merger::take(Time now, const Label& label, ByteView datagram) {
    if (run_ != label.run)
        start_run(label);
    const std::int64_t number =
        next_frame_ +
        static_cast<std::int32_t>(label.frame - static_cast<std::uint32_t>(next_frame_));
    if (number < next_frame_) {
        ++totals_.late_packets;
        return;
    }
    latest_heard_[label.temporal] = std::max(latest_heard_[label.temporal], number);
    Frame& frame = waiting_.try_emplace(number, Frame{label, now}).first->second;
    if (label.packets == frame.label.packets &&
        frame.datagrams.try_emplace(label.index, datagram.begin(), datagram.end()).second)
        ++waiting_packets_;
}

void Merger::start_run(const Label& label) {
    run_ = label.run;
    totals_.withheld += waiting_.size();
    waiting_.clear();
    waiting_packets_ = 0;
    next_frame_ = label.frame - most_frames_overtaken;
    latest_heard_.fill(next_frame_ - 1);
    settled_ = {};
    intact_.reset();
}

Time Merger::deadline() const {
    if (waiting_.empty())
        return never;
    const auto& [number, frame] = *waiting_.begin();
    Time due = frame.first_heard;
    if (waiting_packets_ > most_waiting_packets)
        return due;
    for (unsigned temporal = 0; temporal < max_temporal_layers; ++temporal)
        if (settled_[temporal] != frame.label.before[temporal])
            due = std::max(due, wait_for(temporal, number, frame.first_heard));
    if (!frame.is_whole())
        due = std::max(due, wait_for(frame.label.temporal, number + 1, frame.first_heard));
    return due;
}

/// Until when to wait for a layer's packets from before a frame.
Time Merger::wait_for(unsigned temporal, std::int64_t from_frame, Time since) const {
    if (latest_heard_[temporal] >= from_frame) {
        const auto passing =
            std::find_if(waiting_.lower_bound(from_frame), waiting_.end(), [&](const auto& entry) {
                return entry.second.label.temporal == temporal;
            });
        return (passing == waiting_.end() ? since : std::max(since, passing->second.first_heard)) +
               reordering_time;
    }
    // Nothing can be decoded without the base layer, so nothing is gained by giving it up.
    if (temporal == 0)
        return never;
    return layers_.includes(temporal) ? since + patience_ : since;
}

std::vector<Bytes> Merger::release(Time now) {
    std::vector<Bytes> datagrams;
    while (deadline() <= now) {
        auto first = waiting_.extract(waiting_.begin());
        Frame& frame = first.mapped();
        next_frame_ = first.key() + 1;
        waiting_packets_ -= frame.datagrams.size();
        if (follow_references(frame)) {
            ++totals_.played;
            renumber(frame, datagrams);
        } else {
            ++totals_.withheld;
        }
    }
    return datagrams;
}

/// Says whether the frame can be decoded. A frame may refer to its own layer and to those below,
/// but after a sync frame not to its own layer's past (RFC 7741, section 4.2).
bool Merger::follow_references(const Frame& frame) {
    const Label& label = frame.label;
    for (unsigned temporal = 0; temporal < max_temporal_layers; ++temporal)
        if (settled_[temporal] != label.before[temporal])
            intact_.reset(temporal);
    settled_ = label.before;
    ++settled_[label.temporal];

    bool decodable = frame.is_whole();
    if (decodable && label.key)
        intact_.set();
    for (unsigned temporal = 0; temporal <= (label.sync ? 0 : label.temporal); ++temporal)
        decodable = decodable && intact_[temporal];
    intact_[label.temporal] = decodable;
    return decodable;
}

/// Both counts start from the encoder's own, so a receiver of every frame changes nothing.
void Merger::renumber(Frame& frame, std::vector<Bytes>& datagrams) {
    const Format format = frame.label.format;
    for (auto& [index, datagram] : frame.datagrams) {
        if (const auto rtp = format == Format::raw ? std::nullopt : parse_rtp(datagram)) {
            sequence_ = sequence_ ? static_cast<std::uint16_t>(*sequence_ + 1) : rtp->sequence;
            set_sequence(datagram, *sequence_);
            const auto vp8 = format == Format::vp8 ? parse_vp8(rtp->payload) : std::nullopt;
            if (vp8 && vp8->starts_frame)
                picture_id_ =
                    picture_id_ ? static_cast<std::uint16_t>(*picture_id_ + 1) : vp8->picture_id;
            if (vp8 && picture_id_)
                set_picture_id(datagram, *picture_id_);
        }
        datagrams.push_back(std::move(datagram));
    }
}

} // namespace layercast::media

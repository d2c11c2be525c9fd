#include "tools/node/media/splitter.hpp"

#include <utility>

namespace layercast::media {
namespace {

/// Packets of an unknown payload that share a timestamp for longer than this are no one frame.
constexpr Duration longest_gathering = 100ms;

} // namespace

void Splitter::take(Time now, ByteView datagram) {
    if (label_.format == Format::raw) {
        label_.key = true;
        return gather(datagram, true);
    }
    const auto rtp = parse_rtp(datagram);
    if (!rtp) {
        ++totals_.malformed;
        return;
    }
    follow_sequence(*rtp);
    if (label_.format == Format::rtp)
        return take_rtp(now, *rtp, datagram);
    if (rtp->payload.empty())
        return;
    if (label_.format == Format::vp8)
        take_vp8(*rtp, datagram);
    else
        take_nal_units(*rtp, datagram);
}

std::vector<Frame> Splitter::release(Time now) {
    if (now >= deadline()) {
        torn_ = false;
        unframed_ = true;
        finish_frame();
    }
    return std::exchange(finished_, {});
}

Time Splitter::deadline() const {
    const bool waits = label_.format == Format::rtp && (torn_ || !gathered_.empty());
    return waits ? begun_ + longest_gathering : never;
}

void Splitter::follow_sequence(const Rtp& rtp) {
    const auto previous = std::exchange(previous_, Rtp{.sequence = rtp.sequence, .ssrc = rtp.ssrc});
    if (!previous || (rtp.ssrc == previous->ssrc &&
                      rtp.sequence == static_cast<std::uint16_t>(previous->sequence + 1)))
        return;
    ++totals_.gaps;
    abandon_frame();
    // Nothing that was learnt of one encoder holds for the next.
    if (rtp.ssrc != previous->ssrc) {
        nal_stream_ = NalStream(layered_);
        has_markers_ = false;
    }
}

/// Audio and MPEG-TS mark no frame's end, which then shows only in the next one's timestamp.
void Splitter::take_rtp(Time now, const Rtp& rtp, ByteView datagram) {
    label_.key = true;
    if (std::exchange(timestamp_, rtp.timestamp) != rtp.timestamp) {
        torn_ = unframed_ = false;
        finish_frame();
    }
    if (torn_) {
        ++totals_.discarded;
        torn_ = !rtp.marker;
        return;
    }
    if (gathered_.empty())
        begun_ = now;
    // Half the limit leaves room for the frame to be cut into smaller packets.
    unframed_ = unframed_ || gathered_.size() >= max_frame_packets / 2;
    gather(datagram, rtp.marker || unframed_);
}

void Splitter::take_vp8(const Rtp& rtp, ByteView datagram) {
    const auto vp8 = parse_vp8(rtp.payload);
    if (!vp8) {
        ++totals_.malformed;
        return abandon_frame();
    }
    if (vp8->starts_frame) {
        if (!gathered_.empty())
            abandon_frame();
        // Every layer refers to a key frame, wherever in its pattern the encoder put it.
        label_.temporal = layered_ && !vp8->key ? vp8->temporal : 0;
        label_.key = vp8->key;
        label_.sync = vp8->sync;
    } else if (gathered_.empty()) {
        ++totals_.discarded;
        return abandon_frame();
    }
    gather(datagram, rtp.marker);
}

/// A receiver must not rely on the marker (RFC 6184, section 5.1), and some cameras set it on
/// their parameter sets too.
void Splitter::take_nal_units(const Rtp& rtp, ByteView datagram) {
    auto units = parse_nal_units(label_.format, rtp.payload);
    if (!units || units->empty()) {
        ++totals_.malformed;
        if (!units)
            abandon_frame();
        return;
    }
    const bool moved_on = std::exchange(timestamp_, rtp.timestamp) != rtp.timestamp;
    if (nal_stream_.has_slice() && (moved_on || (!has_markers_ && units->front().starts_frame())))
        finish_frame();
    nal_stream_.add(std::move(*units));
    const bool ends_frame = rtp.marker && nal_stream_.has_slice();
    has_markers_ = has_markers_ || ends_frame;
    gather(datagram, ends_frame);
}

void Splitter::gather(ByteView datagram, bool ends_frame) {
    gathered_.emplace_back(datagram.begin(), datagram.end());
    if (ends_frame)
        finish_frame();
    else if (gathered_.size() == max_frame_packets)
        abandon_frame();
}

void Splitter::finish_frame() {
    if (gathered_.empty())
        return;
    if (nal_stream_.has_slice())
        nal_stream_.finish_frame(gathered_, label_);
    finished_.push_back({label_, std::exchange(gathered_, {})});
    ++label_.frame;
    ++label_.before[label_.temporal];
}

/// What is missing may have been of any layer, so receivers are told that it was of the base.
void Splitter::abandon_frame() {
    torn_ = torn_ || !gathered_.empty();
    totals_.discarded += gathered_.size();
    gathered_.clear();
    nal_stream_.abandon_frame();
    ++label_.frame;
    ++label_.before[0];
}

} // namespace layercast::media

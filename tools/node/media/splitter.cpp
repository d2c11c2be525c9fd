#include "tools/node/media/splitter.hpp"

#include <utility>

namespace layercast::media {

std::vector<Splitter::Frame> Splitter::take(ByteView datagram) {
    if (label_.format == Format::raw) {
        label_.key = true;
        gather(datagram, true);
    } else if (const auto rtp = parse_rtp(datagram)) {
        follow_sequence(*rtp);
        if (label_.format == Format::rtp)
            take_rtp(*rtp, datagram);
        else if (!rtp->payload.empty())
            take_vp8(*rtp, datagram);
    } else {
        ++malformed_;
    }
    return std::exchange(finished_, {});
}

void Splitter::follow_sequence(const Rtp& rtp) {
    if (previous_ && (rtp.ssrc != previous_->ssrc ||
                      rtp.sequence != static_cast<std::uint16_t>(previous_->sequence + 1))) {
        ++gaps_;
        abandon_frame();
    }
    previous_ = {.sequence = rtp.sequence, .ssrc = rtp.ssrc};
}

/// Audio and MPEG-TS mark no frame's end, which then shows only in the next one's timestamp.
void Splitter::take_rtp(const Rtp& rtp, ByteView datagram) {
    label_.key = true;
    if (std::exchange(timestamp_, rtp.timestamp) != rtp.timestamp) {
        torn_ = false;
        if (!gathered_.empty())
            finish_frame();
    }
    if (torn_)
        torn_ = !rtp.marker;
    else
        gather(datagram, rtp.marker);
}

void Splitter::take_vp8(const Rtp& rtp, ByteView datagram) {
    const auto vp8 = parse_vp8(rtp.payload);
    if (!vp8) {
        ++malformed_;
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
        return abandon_frame();
    }
    gather(datagram, rtp.marker);
}

void Splitter::gather(ByteView datagram, bool ends_frame) {
    gathered_.emplace_back(datagram.begin(), datagram.end());
    if (ends_frame)
        finish_frame();
    else if (gathered_.size() == max_frame_packets)
        abandon_frame();
}

void Splitter::finish_frame() {
    Frame& frame = finished_.emplace_back(Frame{label_.temporal});
    label_.packets = static_cast<std::uint16_t>(gathered_.size());
    for (label_.index = 0; label_.index < label_.packets; ++label_.index)
        frame.payloads.push_back(labelled(label_, gathered_[label_.index]));
    gathered_.clear();
    ++label_.frame;
    ++label_.before[label_.temporal];
}

/// What is missing may have been of any layer, so receivers are told that it was of the base.
void Splitter::abandon_frame() {
    torn_ = torn_ || !gathered_.empty();
    gathered_.clear();
    ++label_.frame;
    ++label_.before[0];
}

} // namespace layercast::media

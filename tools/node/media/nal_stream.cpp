#include "tools/node/media/nal_stream.hpp"

#include "tools/node/media/rtp.hpp"

#include <utility>

namespace layercast::media {
namespace {

/// An encoder that may use B-frames has all but surely made one by then.
constexpr std::uint64_t frames_to_find_layers = 48;

} // namespace

void NalStream::add(std::vector<NalUnit> units) {
    for (NalUnit& unit : units) {
        has_slice_ = has_slice_ || unit.is_slice();
        append_nal_unit(units_, std::move(unit));
    }
}

void NalStream::finish_frame(std::vector<Bytes>& datagrams, Label& label) {
    const Rtp last = parse_rtp(datagrams.back()).value_or(Rtp{});
    if (label.format == Format::h265)
        h265_.classify(units_, label);
    else
        h264_.classify(units_, last.timestamp, label);
    ++frames_;
    has_key_frames_ = has_key_frames_ || label.key;
    has_layers_ = has_layers_ || label.temporal > 0;
    if (!layered_) {
        label.temporal = 0;
        label.switching = false;
    }

    // A delimiter is to stay first, which it can if it has a packet to itself.
    const Rtp first = parse_rtp(datagrams.front()).value_or(Rtp{});
    const bool delimited =
        units_.front().is_delimiter() && first.payload.size() == units_.front().bytes.size();
    std::vector<Bytes> sets = parameter_sets_.complete(units_, label);
    for (Bytes& set : sets)
        set = rtp_packet({.payload_type = first.payload_type,
                          .sequence = first.sequence,
                          .timestamp = last.timestamp,
                          .ssrc = first.ssrc,
                          .payload = set});
    datagrams.insert(datagrams.begin() + (delimited ? 1 : 0), sets.begin(), sets.end());
    abandon_frame();
}

void NalStream::abandon_frame() {
    units_.clear();
    has_slice_ = false;
}

std::vector<std::string_view> NalStream::advice() const {
    std::vector<std::string_view> advice;
    if (has_key_frames_ && parameter_sets_.empty())
        advice.emplace_back(
            "no parameter sets have come, so only a player that has the encoder's own SDP file "
            "can decode the stream: have the encoder put them into it (FFmpeg with -c copy: "
            "-bsf:v h264_mp4toannexb or hevc_mp4toannexb, or else dump_extra)");
    if (frames_ >= frames_to_find_layers && !has_layers_ && layered_)
        advice.emplace_back(
            "the stream is one layer so far, because it has no frames that can be dropped: for "
            "more, encode it with B-frames (FFmpeg: -bf 3, and not the baseline profile, x264's "
            "ultrafast preset or -tune zerolatency)");
    if (has_layers_ && !layered_)
        advice.emplace_back("the stream's layers travel as one: make it the last --input");
    if (h265_.merges_sub_layers())
        advice.emplace_back(
            "fragmented pictures do not carry their temporal id, so the stream has two layers at "
            "most: use a packetizer that follows RFC 7798, section 4.4.3");
    return advice;
}

} // namespace layercast::media

// What `send` puts before each datagram of an encoder, so that `recv` can restore the order of the
// frames and tell which of them can be decoded. docs/video.md gives the layout.
#pragma once

#include "control/wire/byte_stream.hpp"

#include <array>
#include <optional>
#include <string_view>

namespace layercast::media {

enum class Format : std::uint8_t {
    vp8, ///< RTP, whose descriptors say what each frame depends on
    rtp, ///< any other RTP: its frames are kept whole
    raw, ///< datagrams that each stand alone
};

constexpr auto names_of(Format /*tag*/) {
    return std::to_array<std::string_view>({"vp8", "rtp", "raw"});
}

/// VP8's TID has two bits.
inline constexpr unsigned max_temporal_layers = 4;
inline constexpr std::size_t max_frame_packets = 2048;
inline constexpr std::size_t label_size = 20;

/// A count of frames for each temporal layer.
using FrameCounts = std::array<std::uint16_t, max_temporal_layers>;

struct Label {
    Format format = Format::raw;
    unsigned temporal = 0;   ///< the frame's layer, counted from its stream's first
    bool key = false;        ///< it refers to no frame, and no later frame to an earlier one
    bool sync = false;       ///< it refers to the base layer alone
    std::uint16_t run = 0;   ///< differs from one start of `send` to the next
    std::uint32_t frame = 0; ///< in the encoder's order
    std::uint16_t index = 0; ///< of this packet in the frame
    std::uint16_t packets = 0;
    FrameCounts before{}; ///< the frames that came earlier

    bool operator==(const Label&) const = default;
};

Bytes labelled(const Label& label, ByteView datagram);
/// Nothing unless the payload starts with a valid one.
std::optional<Label> parse_label(ByteView payload);

} // namespace layercast::media

// The headers of RTP (RFC 3550) and of its VP8 payload (RFC 7741).
#pragma once

#include "control/wire/byte_stream.hpp"

#include <optional>

namespace layercast::media {

struct Rtp {
    bool marker = false;
    unsigned payload_type = 0;
    std::uint16_t sequence = 0;
    std::uint32_t timestamp = 0;
    std::uint32_t ssrc = 0;
    ByteView payload; ///< without the extension and the padding
};

/// Nothing if it is malformed, or is RTCP that shares the port.
std::optional<Rtp> parse_rtp(ByteView datagram);
Bytes rtp_packet(const Rtp& rtp);

struct Vp8 {
    bool starts_frame = false;
    bool key = false;             ///< known only where the frame starts
    unsigned temporal = 0;        ///< TID, or 0 if there is none
    bool sync = false;            ///< Y: the frame refers to the base layer alone
    unsigned picture_id_bits = 0; ///< 0, 7 or 15
    std::uint16_t picture_id = 0;
};

/// Takes an RTP packet's payload. Nothing if it is malformed.
std::optional<Vp8> parse_vp8(ByteView payload);

/// Each leaves alone a datagram that lacks the field.
void set_sequence(Bytes& datagram, std::uint16_t sequence);
void set_picture_id(Bytes& datagram, std::uint16_t picture_id);

} // namespace layercast::media

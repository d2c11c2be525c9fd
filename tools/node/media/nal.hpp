// NAL units, the parts of which an H.264 or H.265 stream consists, and how RTP carries them
// (RFC 6184 and RFC 7798).
#pragma once

#include "tools/node/media/label.hpp"

#include <optional>
#include <vector>

namespace layercast::media {

/// H.264, table 7-1.
namespace h264 {
enum NalType : std::uint8_t { idr = 5, sei = 6, sps = 7, pps = 8, delimiter = 9 };
}

/// H.265, table 7-1. Below 16, an even type is a picture to which its own sub-layer does not refer.
namespace h265 {
enum NalType : std::uint8_t {
    tsa_n = 2,
    tsa_r = 3,
    stsa_r = 5,
    rasl_n = 8,
    rasl_r = 9,
    bla_w_lp = 16,
    cra = 21,
    vps = 32,
    sps = 33,
    pps = 34,
    delimiter = 35,
    prefix_sei = 39,
};
}

struct NalUnit {
    Format format = Format::h264;
    Bytes bytes;            ///< never shorter than the header
    bool continues = false; ///< it is a later fragment, behind a copy of its unit's header

    unsigned type() const;
    /// What follows the header.
    ByteView body() const;
    /// H.264's nal_ref_idc: 0 if no other picture refers to this one.
    unsigned reference_idc() const { return bytes[0] >> 5 & 3; }
    /// H.265's TemporalId.
    unsigned temporal_id() const { return (bytes[1] & 7U) - 1; }

    bool is_slice() const;
    /// Whether it is the slice with which a picture starts.
    bool is_first_slice() const;
    bool is_parameter_set() const;
    bool is_delimiter() const;
    /// Whether it belongs to the next frame if it follows a slice.
    bool starts_frame() const;
};

/// The units, or the fragment of one, in an RTP packet's payload. It has none if its type is a
/// reserved one. Nothing if it is malformed, or is of H.264's interleaved mode or a PACI packet.
std::optional<std::vector<NalUnit>> parse_nal_units(Format format, ByteView payload);

/// Appends a unit, or joins a fragment to the unit that it continues.
void append_nal_unit(std::vector<NalUnit>& units, NalUnit unit);

/// Turns the slices of an H.265 CRA picture in an RTP packet into those of a BLA picture. That
/// tells the decoder that earlier pictures are missing, so it starts afresh (H.265, 7.4.2.2).
void mark_broken_link(Bytes& datagram);

} // namespace layercast::media

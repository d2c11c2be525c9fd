#include "tools/node/media/nal.hpp"

#include "tools/node/media/rtp.hpp"

#include <utility>

namespace layercast::media {
namespace {

/// The two payload formats differ in little but these numbers.
struct NalSyntax {
    std::size_t header_size;
    unsigned type_shift; ///< in the header's first byte
    unsigned type_mask;
    unsigned first_single; ///< the types from here up to `aggregation` travel as they are
    unsigned aggregation;
    unsigned fragment;
    unsigned last_defined;

    unsigned type_in(std::uint8_t first) const { return first >> type_shift & type_mask; }
};

/// RFC 6184, table 1: STAP-A and FU-A. RFC 7798, section 4.4: AP and FU.
constexpr NalSyntax h264_syntax{1, 0, 0x1f, 1, 24, 28, 29};
constexpr NalSyntax h265_syntax{2, 1, 0x3f, 0, 48, 49, 50};
constexpr std::uint8_t fragment_start_bit = 0x80;

const NalSyntax& syntax_of(Format format) {
    return format == Format::h265 ? h265_syntax : h264_syntax;
}

/// A unit or a fragment, where it lies in a payload.
struct NalPlace {
    ByteView header;
    ByteView fragment_header; ///< one byte with the unit's type, or empty for a whole unit
    ByteView body;
};

/// H.265's header holds the temporal id plus one, which is never 0.
bool is_nal_header(Format format, ByteView header) {
    return header.size() == syntax_of(format).header_size &&
           (format != Format::h265 || (header[1] & 7) != 0);
}

std::optional<std::vector<NalPlace>> locate_nal_units(Format format, ByteView payload) {
    const NalSyntax& syntax = syntax_of(format);
    ByteReader in(payload);
    const ByteView header = in.bytes(syntax.header_size);
    if (!is_nal_header(format, header))
        return std::nullopt;
    const ByteView rest = payload.subspan(header.size());
    const unsigned type = syntax.type_in(header[0]);
    if (type < syntax.first_single || type > syntax.last_defined)
        return std::vector<NalPlace>{};
    if (type < syntax.aggregation)
        return std::vector<NalPlace>{{header, {}, rest}};
    if (type == syntax.fragment && !rest.empty())
        return std::vector<NalPlace>{{header, rest.first(1), rest.subspan(1)}};
    if (type != syntax.aggregation)
        return std::nullopt;
    std::vector<NalPlace> places;
    do {
        const ByteView unit = in.bytes(in.number(2));
        if (unit.size() < header.size() || !is_nal_header(format, unit.first(header.size())))
            return std::nullopt;
        places.push_back({unit.first(header.size()), {}, unit.subspan(header.size())});
    } while (!in.at_end());
    return places;
}

} // namespace

unsigned NalUnit::type() const {
    return syntax_of(format).type_in(bytes[0]);
}

ByteView NalUnit::body() const {
    return ByteView(bytes).subspan(syntax_of(format).header_size);
}

bool NalUnit::is_slice() const {
    return format == Format::h265 ? type() < h265::vps : type() >= 1 && type() <= h264::idr;
}

/// The first bit is set if H.264's first_mb_in_slice is 0, and is H.265's
/// first_slice_segment_in_pic_flag.
bool NalUnit::is_first_slice() const {
    return is_slice() && !continues && !body().empty() && (body()[0] & 0x80) != 0;
}

bool NalUnit::is_parameter_set() const {
    return format == Format::h265 ? type() >= h265::vps && type() <= h265::pps
                                  : type() == h264::sps || type() == h264::pps;
}

bool NalUnit::is_delimiter() const {
    return format == Format::h265 ? type() == h265::delimiter : type() == h264::delimiter;
}

/// H.264, 7.4.1.2.3, and H.265, 7.4.2.4.4.
bool NalUnit::starts_frame() const {
    const bool is_sei = format == Format::h265 ? type() == h265::prefix_sei : type() == h264::sei;
    return !continues && (is_first_slice() || is_parameter_set() || is_delimiter() || is_sei);
}

std::optional<std::vector<NalUnit>> parse_nal_units(Format format, ByteView payload) {
    const auto places = locate_nal_units(format, payload);
    if (!places)
        return std::nullopt;
    const NalSyntax& syntax = syntax_of(format);
    std::vector<NalUnit> units;
    units.reserve(places->size());
    for (const NalPlace& place : *places) {
        NalUnit unit{format, Bytes(place.header.begin(), place.header.end())};
        ByteWriter(unit.bytes).bytes(place.body);
        if (!place.fragment_header.empty()) {
            const unsigned type = place.fragment_header[0] & syntax.type_mask;
            const unsigned others = unit.bytes[0] & ~(syntax.type_mask << syntax.type_shift);
            unit.bytes[0] = static_cast<std::uint8_t>(others | type << syntax.type_shift);
            unit.continues = (place.fragment_header[0] & fragment_start_bit) == 0;
        }
        units.push_back(std::move(unit));
    }
    return units;
}

void append_nal_unit(std::vector<NalUnit>& units, NalUnit unit) {
    if (unit.continues && !units.empty() && units.back().type() == unit.type())
        ByteWriter(units.back().bytes).bytes(unit.body());
    else
        units.push_back(std::move(unit));
}

void mark_broken_link(Bytes& datagram) {
    const auto rtp = parse_rtp(datagram);
    const auto places = rtp ? locate_nal_units(Format::h265, rtp->payload) : std::nullopt;
    if (!places)
        return;
    for (const NalPlace& place : *places) {
        const bool is_whole = place.fragment_header.empty();
        const unsigned shift = is_whole ? h265_syntax.type_shift : 0;
        std::uint8_t& byte =
            datagram[(is_whole ? place.header : place.fragment_header).data() - datagram.data()];
        if ((byte >> shift & h265_syntax.type_mask) == h265::cra)
            byte = static_cast<std::uint8_t>(byte - ((h265::cra - h265::bla_w_lp) << shift));
    }
}

} // namespace layercast::media

#include "tools/node/media/sdp.hpp"

#include <fmt/core.h>

namespace layercast::media {
namespace {

/// RFC 3551, tables 4 and 5.
constexpr unsigned last_static_audio_type = 23;
constexpr unsigned last_static_type = 34;

/// The parameter sets travel before each key frame, and are left out here on purpose: a player that
/// had them would decode the frames before its first key frame, wrongly.
std::string codec_attributes(const Encoding& encoding) {
    const unsigned type = encoding.payload_type;
    switch (encoding.format) {
    case Format::vp8: return fmt::format("a=rtpmap:{} VP8/90000\r\n", type);
    case Format::h264:
        return fmt::format("a=rtpmap:{0} H264/90000\r\na=fmtp:{0} packetization-mode=1\r\n", type);
    case Format::h265: return fmt::format("a=rtpmap:{} H265/90000\r\n", type);
    default: return {};
    }
}

} // namespace

std::optional<std::string> sdp_media(const Encoding& encoding, const Address& address,
                                     std::uint16_t port, unsigned ttl) {
    const std::string attributes = codec_attributes(encoding);
    const unsigned type = encoding.payload_type;
    if (encoding.format == Format::raw || (attributes.empty() && type > last_static_type))
        return std::nullopt;
    const bool is_audio = attributes.empty() && type <= last_static_audio_type;
    // Only an IPv4 group has a TTL (RFC 8866, section 5.7).
    const bool has_ttl = address.is_multicast() && !address.is_ipv6();
    return fmt::format("m={} {} RTP/AVP {}\r\nc=IN IP{} {}{}\r\n{}", is_audio ? "audio" : "video",
                       port, type, address.is_ipv6() ? 6 : 4, address.text(),
                       has_ttl ? fmt::format("/{}", ttl) : "", attributes);
}

std::string sdp_file(const std::string& media) {
    return "v=0\r\no=- 0 0 IN IP4 127.0.0.1\r\ns=layercast\r\nt=0 0\r\n" + media;
}

} // namespace layercast::media

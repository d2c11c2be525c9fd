// The session description (RFC 8866) that a player opens to receive what `recv` hands on.
#pragma once

#include "control/model/address.hpp"
#include "tools/node/media/label.hpp"

#include <optional>
#include <string>

namespace layercast::media {

/// The lines for one stream that goes to this address and port. `ttl` is that of a group. Nothing
/// unless the stream is RTP whose codec is known, by its format or by a static payload type.
std::optional<std::string> sdp_media(const Encoding& encoding, const Address& address,
                                     std::uint16_t port, unsigned ttl);

/// The whole file, around the lines of all its streams.
std::string sdp_file(const std::string& media);

} // namespace layercast::media

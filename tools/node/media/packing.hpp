// Between a frame's datagrams and the payloads that carry them. Each datagram is one payload if all
// of them fit. Otherwise the frame is packed: its datagrams are joined, each after its length, and
// the whole is cut into even pieces. So one a little too large does not cost a second packet.
#pragma once

#include "tools/node/media/label.hpp"

#include <optional>
#include <vector>

namespace layercast::media {

/// Labelled payloads of at most `max_payload` bytes. None if it would take more than
/// max_frame_packets.
std::vector<Bytes> payloads_for(Label label, const std::vector<Bytes>& datagrams,
                                std::size_t max_payload);

/// The one or more datagrams in a packed frame's joined pieces. Nothing if they are malformed.
std::optional<std::vector<Bytes>> unpack(ByteView joined);

} // namespace layercast::media

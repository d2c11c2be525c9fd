#pragma once

#include "tools/experiment/peers/transport.hpp"

#include <cstdint>
#include <functional>
#include <span>

namespace layercast {

/// Sees the frames that reach a receiver's node for one TCP or UDP port. Counting them here, and
/// not in the application, scores a peer as our own receivers are scored: by whole frames, when
/// they arrive, in whatever order.
class ArrivalTap {
public:
    /// `segment` is the start of the TCP or UDP header and what follows it.
    using Visit = std::function<void(Arrival arrival, std::span<const std::uint8_t> segment)>;
    /// A segment has at least this many bytes, or its frame is passed over.
    static constexpr std::size_t segment_bytes = 20;

    ArrivalTap(const LocalNodes& network, const Scenario::Receiver& receiver, std::uint8_t protocol,
               std::uint16_t port);

    /// Visits each frame since the last call. Throws if the kernel had to drop one.
    void drain(const Visit& visit) const;

private:
    Descriptor socket_;
};

} // namespace layercast

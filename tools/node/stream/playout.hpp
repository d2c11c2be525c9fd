#pragma once

#include "tools/node/media/merger.hpp"
#include "tools/node/stream/local_port.hpp"

#include <layercast.h>

#include <set>

namespace layercast {

/// Hands what a Feed sent to decoders on local ports: the first input's stream to the first port,
/// and so on.
class Playout {
public:
    static constexpr Duration default_patience = 400ms;

    Playout(const std::vector<LocalPort>& ports, Duration patience);

    void take(Time now, const layercast_event& event);
    /// Sends what is ready.
    void release(Time now);
    Time deadline() const;

    media::Merger::Totals totals() const;

private:
    struct Stream {
        LocalPort port;
        Descriptor socket;
        media::Merger merger;
    };

    void take_payload(Time now, unsigned layer, ByteView payload);
    void warn_once(const std::string& complaint);

    std::vector<Stream> streams_;
    std::set<std::string> warnings_;
};

} // namespace layercast

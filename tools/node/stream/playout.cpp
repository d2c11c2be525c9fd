#include "tools/node/stream/playout.hpp"

#include <fmt/core.h>

namespace layercast {

Playout::Playout(const std::vector<LocalPort>& ports, Duration patience) {
    for (const LocalPort& port : ports)
        streams_.push_back({port, port.open(SOCK_DGRAM), media::Merger(patience)});
}

void Playout::take(Time now, const layercast_event& event) {
    if (event.type == LAYERCAST_EVENT_PAYLOAD)
        take_payload(now, event.layer,
                     {static_cast<const std::uint8_t*>(event.payload), event.payload_size});
    if (event.type == LAYERCAST_EVENT_LAYERS)
        for (unsigned first = 0; first < streams_.size(); ++first)
            streams_[first].merger.set_layers({std::max(event.layers, first) - first});
}

void Playout::take_payload(Time now, unsigned layer, ByteView payload) {
    const auto label = media::parse_label(payload);
    if (!label || label->temporal > layer)
        return warn_once("the session carries no stream: start its source with --input");
    const unsigned first = layer - label->temporal;
    if (first >= streams_.size())
        return warn_once("the session has more streams than there are --output ports");
    streams_[first].merger.take(now, *label, payload.subspan(media::label_size));
}

/// The sockets are not connected, so a decoder that is not running yet is no error.
void Playout::release(Time now) {
    for (Stream& stream : streams_) {
        const SocketAddress to = stream.port.socket_address();
        for (const Bytes& datagram : stream.merger.release(now))
            if (sendto(stream.socket.get(), datagram.data(), datagram.size(), 0, &to.any,
                       to.size()) < 0)
                warn_once(fmt::format("send to {}: {}", stream.port.text(),
                                      std::generic_category().message(errno)));
    }
}

Time Playout::deadline() const {
    Time first = never;
    for (const Stream& stream : streams_)
        first = std::min(first, stream.merger.deadline());
    return first;
}

media::Merger::Totals Playout::totals() const {
    media::Merger::Totals sum;
    for (const Stream& stream : streams_) {
        sum.played += stream.merger.totals().played;
        sum.withheld += stream.merger.totals().withheld;
        sum.late_packets += stream.merger.totals().late_packets;
    }
    return sum;
}

void Playout::warn_once(const std::string& complaint) {
    if (warnings_.insert(complaint).second)
        fmt::print(stderr, "layercast: {}\n", complaint);
}

} // namespace layercast

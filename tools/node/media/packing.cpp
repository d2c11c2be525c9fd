#include "tools/node/media/packing.hpp"

#include <algorithm>

namespace layercast::media {

std::vector<Bytes> payloads_for(Label label, const std::vector<Bytes>& datagrams,
                                std::size_t max_payload) {
    if (max_payload <= label_size)
        return {};
    const std::size_t largest = max_payload - label_size;
    label.packed = std::any_of(datagrams.begin(), datagrams.end(),
                               [&](const Bytes& datagram) { return datagram.size() > largest; });
    Bytes joined;
    if (label.packed) {
        ByteWriter out(joined);
        for (const Bytes& datagram : datagrams) {
            out.number(datagram.size(), 2);
            out.bytes(datagram);
        }
    }
    const std::size_t count =
        label.packed ? (joined.size() + largest - 1) / largest : datagrams.size();
    if (count > max_frame_packets)
        return {};
    const auto piece = [&](std::size_t index) {
        return ByteView(joined)
            .first(joined.size() * (index + 1) / count)
            .subspan(joined.size() * index / count);
    };
    std::vector<Bytes> payloads;
    payloads.reserve(count);
    label.packets = static_cast<std::uint16_t>(count);
    for (label.index = 0; label.index < label.packets; ++label.index)
        payloads.push_back(
            labelled(label, label.packed ? piece(label.index) : ByteView(datagrams[label.index])));
    return payloads;
}

std::optional<std::vector<Bytes>> unpack(ByteView joined) {
    std::vector<Bytes> datagrams;
    ByteReader in(joined);
    do {
        const ByteView datagram = in.bytes(in.number(2));
        // The bound leaves room for the parameter sets that a source adds to a frame.
        if (in.overran() || datagrams.size() == 2 * max_frame_packets)
            return std::nullopt;
        datagrams.emplace_back(datagram.begin(), datagram.end());
    } while (!in.at_end());
    return datagrams;
}

} // namespace layercast::media

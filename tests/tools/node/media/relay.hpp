// The way from an encoder to a decoder, with nothing lost or late.
#pragma once

#include "tests/support/test.hpp"
#include "tools/node/media/merger.hpp"
#include "tools/node/media/packing.hpp"
#include "tools/node/media/splitter.hpp"

namespace layercast::test {

/// The frames that this datagram completes.
inline std::vector<media::Frame> split(media::Splitter& splitter, ByteView datagram) {
    splitter.take({}, datagram);
    return splitter.release({});
}

inline std::vector<Bytes> datagrams_of(const std::vector<media::Frame>& frames) {
    std::vector<Bytes> datagrams;
    for (const auto& frame : frames)
        datagrams.insert(datagrams.end(), frame.datagrams.begin(), frame.datagrams.end());
    return datagrams;
}

/// What the decoder gets once this frame has come.
inline std::vector<Bytes> merge(media::Merger& merger, const media::Frame& frame,
                                std::size_t max_payload = 1450) {
    for (const Bytes& payload : media::payloads_for(frame.label, frame.datagrams, max_payload)) {
        CHECK(payload.size() <= max_payload);
        merger.take({}, media::parse_label(payload).value(),
                    ByteView(payload).subspan(media::label_size));
    }
    return datagrams_of(merger.release(Time{1s}));
}

inline std::vector<Bytes> relay(media::Splitter& splitter, media::Merger& merger,
                                const Bytes& datagram, std::size_t max_payload = 1450) {
    std::vector<Bytes> datagrams;
    for (const auto& frame : split(splitter, datagram))
        for (Bytes& played : merge(merger, frame, max_payload))
            datagrams.push_back(std::move(played));
    return datagrams;
}

} // namespace layercast::test

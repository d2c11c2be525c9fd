#pragma once

#include "tools/node/media/label.hpp"
#include "tools/node/media/rtp.hpp"

namespace layercast::media {

/// The source's side of one stream: gathers an encoder's datagrams into whole frames, finds each
/// frame's layer, and labels its packets.
class Splitter {
public:
    struct Frame {
        unsigned temporal = 0;
        std::vector<Bytes> payloads;
    };

    /// Without `layered`, all temporal layers travel as one. `run` is to be random.
    Splitter(Format format, bool layered, std::uint16_t run)
        : layered_(layered), label_{.format = format, .run = run} {}

    /// The frames that this datagram completes.
    std::vector<Frame> take(ByteView datagram);

    /// Datagrams that are not of the format.
    std::uint64_t malformed() const { return malformed_; }
    /// The times that the encoder's sequence numbers skipped.
    std::uint64_t gaps() const { return gaps_; }

private:
    void follow_sequence(const Rtp& rtp);
    void take_rtp(const Rtp& rtp, ByteView datagram);
    void take_vp8(const Rtp& rtp, ByteView datagram);
    void gather(ByteView datagram, bool ends_frame);
    void finish_frame();
    void abandon_frame();

    bool layered_;
    Label label_; ///< of the frame being gathered
    std::vector<Bytes> gathered_;
    std::vector<Frame> finished_;
    std::optional<Rtp> previous_; ///< without its payload
    std::uint32_t timestamp_ = 0; ///< of the frame being gathered
    bool torn_ = false; ///< that frame was given up, so its remaining packets are of no use
    std::uint64_t malformed_ = 0;
    std::uint64_t gaps_ = 0;
};

} // namespace layercast::media

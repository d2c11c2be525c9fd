#pragma once

#include "control/model/units.hpp"
#include "tools/node/media/label.hpp"
#include "tools/node/media/nal_stream.hpp"
#include "tools/node/media/rtp.hpp"

namespace layercast::media {

/// The source's side of one stream: gathers an encoder's datagrams into whole frames, and finds
/// each frame's layer. After any input, and at deadline(), call release().
class Splitter {
public:
    struct Totals {
        std::uint64_t malformed = 0; ///< datagrams that are not of the format
        std::uint64_t discarded = 0; ///< datagrams of frames that never became whole
        std::uint64_t gaps = 0;      ///< the times that the encoder's sequence numbers skipped
    };

    /// Without `layered`, all temporal layers travel as one. `run` is to be random.
    Splitter(Format format, bool layered, std::uint16_t run)
        : layered_(layered), label_{.format = format, .run = run}, nal_stream_(layered) {}

    void take(Time now, ByteView datagram);
    /// The frames that are complete.
    std::vector<Frame> release(Time now);
    Time deadline() const;

    const Totals& totals() const { return totals_; }
    std::vector<std::string_view> advice() const { return nal_stream_.advice(); }

private:
    void follow_sequence(const Rtp& rtp);
    void take_rtp(Time now, const Rtp& rtp, ByteView datagram);
    void take_vp8(const Rtp& rtp, ByteView datagram);
    void take_nal_units(const Rtp& rtp, ByteView datagram);
    void gather(ByteView datagram, bool ends_frame);
    void finish_frame();
    void abandon_frame();

    bool layered_;
    Label label_; ///< of the frame being gathered
    std::vector<Bytes> gathered_;
    std::vector<Frame> finished_;
    std::optional<Rtp> previous_; ///< without its payload
    std::uint32_t timestamp_ = 0; ///< of the frame being gathered
    Time begun_;                  ///< when its first packet came
    bool torn_ = false;     ///< that frame was given up, so its remaining packets are of no use
    bool unframed_ = false; ///< this timestamp marks no frame, so each packet stands alone
    bool has_markers_ = false;
    NalStream nal_stream_;
    Totals totals_;
};

} // namespace layercast::media

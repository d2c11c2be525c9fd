#pragma once

#include "tools/node/media/programme.hpp"
#include "tools/node/media/rendition_selector.hpp"

namespace layercast::media {

/// The whole of the receiver's work, without its sockets: payloads in, and each stream's frames
/// out, with the sender reports that line them up. After any input, and at deadline(), call
/// release().
class Demultiplexer {
public:
    struct Played {
        unsigned stream = 0;
        Frame frame;
        Bytes report; ///< RTCP that is true of this frame; empty if there is no use for it
    };

    explicit Demultiplexer(Duration patience) : patience_(patience) {}

    /// False if it has no label.
    bool take(Time now, unsigned layer, ByteView payload);
    void set_layers(LayerCount layers);

    std::vector<Played> release(Time now);
    Time deadline() const;

    /// For each stream of which anything is known. Nothing for one whose encoding is not.
    std::vector<std::optional<Encoding>> encodings() const;
    /// Whether the source has said how many streams there are.
    bool knows_all_streams() const { return programme_.has_value(); }
    /// Null unless the session has renditions.
    const RenditionSelector* selector() const {
        return selector_ && programme_ ? &*selector_ : nullptr;
    }
    /// Of one stream, with all its renditions.
    Merger::Totals totals(unsigned stream) const;

private:
    struct Handed {
        std::uint64_t frames = 0;
        std::uint32_t packets = 0;
        std::uint32_t octets = 0;
    };

    void take_programme(Programme programme);
    /// The first layer of the renditions, or past all layers.
    unsigned lowest_rendition() const;
    Played hand_on(unsigned stream, Frame frame);

    Duration patience_;
    LayerCount layers_ = max_layers;
    std::vector<Merger> mergers_; ///< by first layer
    std::optional<std::uint16_t> described_run_;
    std::optional<Programme> programme_;
    std::optional<Time> held_until_; ///< for want of a programme
    std::optional<RenditionSelector> selector_;
    std::array<Handed, max_layers.value> handed_{};
};

} // namespace layercast::media

#pragma once

#include "tools/node/media/layer_meter.hpp"
#include "tools/node/media/splitter.hpp"
#include "tools/node/stream/local_port.hpp"

#include <layercast.hpp>

namespace layercast {

/// Feeds a source from encoders on local ports, and announces the rates that it measures. Each
/// input is a layer. If the last is VP8, its temporal layers are the layers from there on.
class Feed {
public:
    struct Input {
        media::Format format = media::Format::raw;
        LocalPort port;

        /// `FORMAT:PORT`. Throws InputError.
        static Input parse(std::string_view text);
    };

    struct Totals {
        std::uint64_t frames = 0;
        std::uint64_t dropped_packets = 0; ///< too large, malformed, or beyond the source's queue
        std::uint64_t gaps = 0;
    };

    static constexpr Duration default_smoothing = 250ms;

    /// A frame waits for its turn no longer than about `smoothing`.
    Feed(const std::vector<Input>& inputs, Duration smoothing, bool ipv6);

    std::vector<int> fds() const;
    /// Passes on what has come.
    void pump(host::Source& source);

    const std::vector<double>& layer_bps() const { return layer_bps_; }
    Totals totals() const;

private:
    struct Stream {
        Input input;
        Descriptor socket;
        media::Splitter splitter;
        bool warned = false;
    };

    void read(host::Source& source, unsigned first_layer);
    void send(host::Source& source, unsigned layer, const std::vector<Bytes>& payloads);
    void announce(host::Source& source);
    static void warn_once(Stream& stream, const std::string& complaint);

    Duration smoothing_;
    std::size_t header_bytes_;
    std::vector<Stream> streams_;
    std::vector<media::LayerMeter> meters_;
    std::vector<double> layer_bps_;
    Bytes buffer_;
    Totals totals_;
};

} // namespace layercast

#pragma once

#include "control/model/layer_table.hpp"

#include <cstdint>

namespace layercast {

/// A receiver's answer to loss, under any controller. A bottleneck with no agent marks nothing, so
/// loss that no agent owns up to puts a ceiling on the layers (RFC 8085, section 4.1), which is
/// lifted by ever rarer probes. Heavy loss that lasts stops all layers for a while (RFC 8084).
class LossGuard {
public:
    /// Running totals.
    struct Counts {
        std::uint64_t bytes = 0;
        std::uint64_t packets = 0;
        std::uint64_t lost = 0;
    };

    explicit LossGuard(Time now) : window_start_(now) {}

    /// A packet says that a link with an agent is dropping packets.
    void note_overload() { explained_ = true; }
    /// Nothing is arriving. The gaps of an outage show over the next two windows, and prove
    /// nothing.
    void note_silence() {
        windows_to_skip_ = 2;
        evidence_ = 0;
    }
    /// To be called once a rate interval.
    void update(Time now, const Counts& counts, const LayerTable& layers, LayerCount held);

    LayerCount ceiling() const { return ceiling_; }
    /// The circuit breaker is open, which overrides even a minimum rate.
    bool tripped() const { return ceiling_ == LayerCount{0}; }

private:
    void judge(Time now, const Counts& window, const LayerTable& layers);
    void lower(Time now, LayerCount ceiling);

    Time window_start_;
    Counts at_window_start_;
    LayerCount most_held_;
    bool explained_ = false;
    unsigned windows_to_skip_ = 0; ///< their loss is from an outage, or from before a lowering
    double evidence_ = 0;          ///< lost packets beyond the tolerated, as a cumulative sum
    Duration heavy_for_{};

    LayerCount ceiling_ = max_layers;
    LayerCount last_lowered_to_;
    Duration patience_{};
    Time raise_at_ = never;
    Duration raise_gap_{};
};

} // namespace layercast

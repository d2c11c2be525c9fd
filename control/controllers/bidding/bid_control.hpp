#pragma once

#include "control/controllers/bidding/path_feedback.hpp"
#include "control/controllers/bidding/steady_layers.hpp"
#include "control/controllers/rate_control.hpp"

namespace layercast {

/// A receiver under `price` or `max-min`: it says what it wants, and takes what the path offers.
class BidControl final : public RateControl {
public:
    BidControl(Controller controller, Utility utility, Duration interval)
        : controller_(controller), utility_(std::move(utility)), interval_(interval) {}

    void observe(const Observation& packet) override;
    Request update(const LayerTable& layers, Bounds bounds) override;

private:
    void value_layers();

    Controller controller_;
    Utility utility_;
    Duration interval_;
    lc_signal signal_{}; ///< the latest packet's
    std::uint8_t epoch_ = 0;
    unsigned updates_ = 0; ///< in this epoch, counted only as far as it matters
    SteadyLayers layers_;
    std::vector<double> worth_; ///< of each of those layers
};

} // namespace layercast

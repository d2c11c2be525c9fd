#pragma once

#include "control/controllers/rate_control.hpp"

namespace layercast {

/// The paper's receiver algorithm: a projected subgradient step (equation 6) on the mean penalty
/// of the packets since the last step.
class PenaltyControl final : public RateControl {
public:
    PenaltyControl(Utility utility, const PenaltySettings& settings, Feedback feedback)
        : utility_(std::move(utility)), settings_(settings), feedback_(feedback) {}

    void observe(const Observation& packet) override;
    Request update(const LayerTable& layers, Bounds bounds) override;

private:
    double estimate_penalty() const;
    double step_size() const;

    Utility utility_;
    PenaltySettings settings_;
    Feedback feedback_;
    Rate rate_;
    double penalty_ = 0; ///< it stands through an interval that brings no packet
    std::uint64_t updates_ = 0;
    std::uint64_t packets_ = 0;
    std::uint64_t total_ = 0; ///< of their penalties, or of their marks
    lc_be16 theta_ = 0;
};

} // namespace layercast

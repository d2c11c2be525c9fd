// The `penalty` controller: Kar, Sarkar and Tassiulas, "A Scalable, Low-Overhead Rate Control
// Algorithm for Multirate Multicast Sessions". Its junctions and links are the dataplane's
// LC_BY_PENALTY rules, so only the receiver is here. See docs/penalty.md.
#include "control/controllers/interface/controller.hpp"

#include <algorithm>
#include <array>
#include <cmath>

namespace layercast {
namespace {

/// The defaults are those of the paper's section VII, where it has one.
constexpr ControllerSetting step_setting{"penalty.step", 0.15, 1e-9, 1e9};  // lambda
constexpr ControllerSetting scale_setting{"penalty.scale", 1.2, 1e-9, 1e9}; // K
constexpr auto step_rules = std::to_array<std::string_view>({"constant", "diminishing"});
constexpr ControllerSetting diminishing_setting{
    "penalty.steps", 0, 0, 1, ControllerSetting::Kind::choice, step_rules};
/// In updates: 5 s, so that steps stay large while a receiver first climbs.
constexpr ControllerSetting half_life_setting{"penalty.step_half_life", 100, 1, 1e9};
/// L-bar: the most congested links that an `ecn` estimate may stand for.
constexpr ControllerSetting max_links_setting{"penalty.max_links", 4, 1, 255,
                                              ControllerSetting::Kind::count};
constexpr std::array penalty_settings{step_setting, scale_setting, diminishing_setting,
                                      half_life_setting, max_links_setting};

/// A projected subgradient step (equation 6) on the mean penalty of the packets since the last.
class PenaltyReceiver final : public ReceiverController {
public:
    explicit PenaltyReceiver(const ReceiverSetup& setup)
        : utility_(setup.settings.utility), feedback_(setup.feedback),
          step_(step_setting.in(setup.settings.controllers)),
          scale_(scale_setting.in(setup.settings.controllers)),
          diminishing_(diminishing_setting.in(setup.settings.controllers) != 0),
          half_life_(half_life_setting.in(setup.settings.controllers)),
          max_links_(max_links_setting.in(setup.settings.controllers)) {}

    void observe(const Observation& packet) override {
        ++packets_;
        theta_ = packet.signal.words[LC_WORD_THETA];
        if (packet.charged)
            total_ += feedback_ == Feedback::ecn ? packet.marked : packet.signal.penalty;
    }

    Request update(const Situation& situation) override {
        if (packets_ > 0)
            penalty_ = estimate_penalty();
        packets_ = total_ = 0;

        // Assumption 2 wants a bounded slope, so one without a bound is read no lower than half the
        // base layer (section V-C). No rate below the base layer can be received anyway.
        const bool unbounded = !std::isfinite(utility_.slope(Rate{}));
        const Rate least = unbounded ? situation.layers.rates().front() / 2 : Rate{};
        const double gradient =
            utility_.slope(std::max({rate_, situation.low, least})) - scale_ * penalty_;
        if (!std::isnan(gradient))
            rate_ += utility_.unit * (step_size() * gradient);
        rate_ = std::clamp(rate_, situation.low, situation.high);
        ++updates_;
        return {rate_, situation.layers.round_down(rate_)};
    }

private:
    double estimate_penalty() const {
        const double mean = static_cast<double>(total_) / static_cast<double>(packets_);
        if (feedback_ == Feedback::count || total_ == 0)
            return mean;
        const double theta = std::max(1, +lc_swap16(theta_)) / 65536.0;
        return std::min(std::log1p(-mean) / std::log1p(-theta), max_links_); // equation 12
    }

    /// The diminishing steps tend to zero and have no finite sum, as equation 11 requires.
    double step_size() const {
        return diminishing_ ? step_ / (1 + static_cast<double>(updates_) / half_life_) : step_;
    }

    Utility utility_;
    Feedback feedback_;
    double step_;
    double scale_;
    bool diminishing_;
    double half_life_;
    double max_links_;

    Rate rate_;
    double penalty_ = 0; ///< it stands through an interval that brings no packet
    std::uint64_t updates_ = 0;
    std::uint64_t packets_ = 0;
    std::uint64_t total_ = 0; ///< of their penalties, or of their marks
    lc_be16 theta_ = 0;
};

} // namespace

extern const ControllerParts penalty_controller{.receiver = make_receiver<PenaltyReceiver>,
                                                .settings = penalty_settings};

} // namespace layercast

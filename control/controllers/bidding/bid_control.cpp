#include "control/controllers/bidding/bid_control.hpp"

namespace layercast {
namespace {

/// Until its first bid has been answered, a receiver takes the base layer alone.
constexpr unsigned updates_to_be_answered = 4;
/// A utility with no value at zero is read at this part of the base layer instead.
constexpr double next_to_nothing = 1e-6;

} // namespace

void BidControl::observe(const Observation& packet) {
    signal_ = packet.signal;
    if (packet.epoch != epoch_) {
        epoch_ = packet.epoch;
        updates_ = 0;
        layers_ = {};
    }
}

Request BidControl::update(const LayerTable& layers, Bounds bounds) {
    if (layers_.follow(layers, interval_) && controller_ == Controller::price)
        value_layers();
    Bid bid{controller_, epoch_, layers.round_down(bounds.high), layers.round_down(bounds.low)};
    if (controller_ == Controller::price) {
        const LayerCount useful{static_cast<unsigned>(worth_.size())};
        bid.wanted = std::clamp(useful, bid.floor, bid.wanted);
        bid.worth.assign(worth_.begin(), worth_.begin() + std::min(useful, bid.wanted).value);
    }
    const PathFeedback terms = PathFeedback::of(signal_);
    LayerCount held = std::min(bid.wanted, terms.offered(bid, layers_.table()));
    if (updates_ < updates_to_be_answered) {
        ++updates_;
        held = std::min(held, LayerCount{1});
    }
    return {layers.level(held), held, 0, terms.passed_on(std::move(bid), layers_.table())};
}

/// The minimum keeps the worths in order, whatever rounding or a custom function does.
void BidControl::value_layers() {
    const LayerTable& layers = layers_.table();
    double below = utility_.value(Rate{});
    if (!std::isfinite(below))
        below = utility_.value(layers.rates().front() * next_to_nothing);
    worth_.clear();
    for (unsigned layer = 0; layers.count().includes(layer); ++layer) {
        const double value = utility_.value(layers.level({layer + 1}));
        const double worth = (value - below) / layers.rates()[layer].bps;
        if (!(worth > 0))
            break;
        worth_.push_back(worth_.empty() ? worth : std::min(worth, worth_.back()));
        below = value;
    }
}

} // namespace layercast

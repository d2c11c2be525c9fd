#include "control/controllers/bidding/hold_down.hpp"

#include <algorithm>

namespace layercast {
namespace {

/// For this long a newcomer takes whatever it is offered, as the answers to its bid come in.
constexpr Duration joining_time = 400ms;
/// When a whole network starts, the first offers are made before most bids are in. Losing them says
/// nothing of how calm the network is.
constexpr Duration newcomer_time = 1500ms;
/// A neighbour that zaps has mostly made its new bid this long after it left the old channel.
constexpr Duration passing_time = 300ms;
/// The routers nearest a change answer it first, and those upstream may then correct them. So the
/// first loss after a calm spell counts only once the offer has stood still for this long.
constexpr Duration settling_time = 750ms;
/// Corrections on 30 hops are over by then, so an offer that still moves is a restless one.
constexpr Duration longest_settling = 2s;

} // namespace

void HoldDown::start(Time now) {
    started_ = now;
    forget();
}

void HoldDown::forget() {
    wary_until_ = {};
    waiting_ = false;
    due_ = {};
}

LayerCount HoldDown::follow(Time now, LayerCount offer, LayerCount urgent) {
    bool settling = now < settling_until_;
    // An offer that ends while the receiver waits would have been a loss, and counts as one.
    if (offer < (waiting_ ? offer_ : taken_) && now - started_ >= newcomer_time) {
        if (!waiting_ && now >= wary_until_) {
            first_loss_ = now;
            settling = true;
        }
        wary_until_ = now + time_;
    }
    if (settling && offer != offer_)
        settling_until_ = std::min(now + settling_time, first_loss_ + longest_settling);
    for (unsigned layer = offer_.value; offer.includes(layer); ++layer)
        due_[layer] = now + wait_at(now);
    offer_ = offer;
    taken_ = std::min(offer, std::max(taken_, urgent));
    while (taken_ < offer && due_[taken_.value] <= now)
        ++taken_.value;
    waiting_ = taken_ < offer && (waiting_ || due_[taken_.value] > now + passing_time);
    return taken_;
}

Duration HoldDown::wait_at(Time now) const {
    if (makes_wait(now))
        return time_;
    return now - started_ < joining_time ? Duration{} : std::min(time_, passing_time);
}

} // namespace layercast

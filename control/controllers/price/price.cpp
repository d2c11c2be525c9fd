// The `price` controller: the most total utility in whole layers.
#include "control/controllers/bidding/bid_junction.hpp"
#include "control/controllers/bidding/bid_link.hpp"
#include "control/controllers/bidding/bid_receiver.hpp"
#include "control/controllers/interface/controller.hpp"
#include "control/controllers/price/packing.hpp"

#include <utility>

namespace layercast {
namespace {

/// Links in series answer the same demand, and learn of each other's moves only after about this.
constexpr Duration price_time = 200ms;
/// Within this part of its target a price has arrived.
constexpr double price_precision = 0.005;

double best_refused_utility(Claims claims) {
    double best = 0;
    for (const Claim* claim : claims)
        if (claim->granted < claim->attainable())
            best = std::max(best, claim->utility_less_cost(claim->granted.value));
    return best;
}

class PriceLink final : public BidLink {
public:
    double price() const override { return price_; }
    Rate widest() const override { return available_; }

    LinkFigures figures_at(Log16 threshold) const override {
        return {.refused_utility = from_log16(threshold) * Rate::mbit(1).bps};
    }

private:
    Division answer(Duration elapsed, Claims claims, Rate available) override {
        const bool bandwidth_moved = std::exchange(available_, available) != available;
        pack(claims, available, price_);
        const bool price_moved = move_price(clearing_price(claims, available), elapsed);
        return {.figures = {.refused_utility = best_refused_utility(claims) * Rate::mbit(1).bps},
                .moving = bandwidth_moved || price_moved};
    }

    bool move_price(double target, Duration elapsed) {
        if (price_ == target)
            return false;
        if (target > 0)
            last_target_ = target;
        price_ += (target - price_) * to_seconds(elapsed) / to_seconds(price_time);
        if (std::abs(price_ - target) <= price_precision * last_target_)
            price_ = target;
        return true;
    }

    double price_ = 0;
    double last_target_ = 0; ///< the latest above zero, by which to tell when zero is reached
    Rate available_ = Rate::unlimited();
};

} // namespace

extern const ControllerParts price_controller{
    .receiver = [](const ReceiverSetup& setup) -> std::unique_ptr<ReceiverController> {
        return std::make_unique<BidReceiver>(setup, LayerOrder::by_utility);
    },
    .junction = []() -> std::unique_ptr<JunctionController> {
        return std::make_unique<BidJunction>(LayerOrder::by_utility);
    },
    .link = make_link<PriceLink>,
    .is_valid_part = is_valid_bid,
};

} // namespace layercast

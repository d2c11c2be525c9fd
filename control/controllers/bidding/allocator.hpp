#pragma once

#include "control/controllers/bidding/claim.hpp"
#include "control/controllers/bidding/envelope.hpp"
#include "dataplane/core/tables.h"

namespace layercast {

/// All that a node's junctions ask of one link.
struct Demand {
    std::vector<Claim*> price;
    std::vector<Claim*> max_min;
    std::size_t penalty_sessions = 0;
    Rate penalty_rate; ///< the sum of their requests
};

/// A forwarding link's side of `price` and `max-min`. It divides the allowance between the
/// controllers by their numbers of sessions, and has each answer its own claims.
class Allocator {
public:
    /// True while the outcome still moves by itself.
    bool allot(Time now, const Demand& demand, Rate allowance);
    void write_terms(lc_link_signal& signal) const;

    /// In utility per bit/s, as are the others.
    double price() const { return price_; }
    /// The net worth of the best layer that the link refuses.
    double refused_worth() const { return refused_worth_; }
    Rate price_room() const { return price_room_; }
    Rate advertised() const { return advertised_; }
    /// The load that the grants should make. Unknown while `penalty` sessions add their own.
    std::optional<Rate> planned() const { return planned_; }

private:
    Rate reserve_for_penalty(const Demand& demand, Rate allowance, Duration elapsed);
    bool move_price(double target, Duration elapsed);

    Time last_;
    double price_ = 0;
    double last_target_ = 0; ///< the latest above zero, by which to tell when zero is reached
    double refused_worth_ = 0;
    Rate price_room_ = Rate::unlimited();
    Rate advertised_;
    std::optional<Rate> planned_;
    Envelope penalty_rate_;
    lc_terms price_terms_{};
    lc_terms max_min_terms_{};
};

} // namespace layercast

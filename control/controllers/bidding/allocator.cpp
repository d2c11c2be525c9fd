#include "control/controllers/bidding/allocator.hpp"

#include "control/controllers/bidding/path_feedback.hpp"

#include <utility>

namespace layercast {
namespace {

/// Links in series answer the same demand, and learn of each other's moves only after about this.
constexpr Duration price_time = 200ms;
constexpr Duration longest_step = 50ms;
/// Within this part of its target a price has arrived.
constexpr double price_precision = 0.005;
/// `penalty` sessions are kept this much more than they ask for, so that they can grow.
constexpr double penalty_headroom = 1.25;
constexpr double penalty_band = 0.05; ///< of the allowance

LayerCount floor_of(const Claim& claim) {
    return claim.bid.floor;
}

LayerCount floor_or_base_of(const Claim& claim) {
    return std::max(claim.bid.floor, std::min(claim.attainable(), LayerCount{1}));
}

LayerCount grant_of(const Claim& claim) {
    return claim.granted;
}

/// A part of `room` in proportion to the sessions, or more if the rivals leave it. Minimum rates
/// come before the proportion, and so do base layers if they all fit.
Rate room_for(Claims own, Claims rivals, Rate room) {
    if (rivals.empty())
        return room;
    Rate part =
        room * (static_cast<double>(own.size()) / static_cast<double>(own.size() + rivals.size()));
    for (const auto least : {floor_of, floor_or_base_of})
        if (const Rate ours = total_of(own, least), theirs = total_of(rivals, least);
            ours + theirs <= room)
            part = std::min(std::max(part, ours), room - theirs);
    return std::max(part,
                    room - total_of(rivals, [](const Claim& claim) { return claim.attainable(); }));
}

/// The lowest bar under which the claims take no more than they were granted together.
Word bar_for(Claims claims, Rate link_room) {
    const Rate room = total_of(claims, grant_of);
    Word bar = 0;
    const auto load_under = [&](Word trial) {
        return total_of(claims, [&](const Claim& claim) {
            return std::min({claim.bid.wanted, claim.layers->round_down(link_room),
                             claim.bid.clearing(*claim.layers, trial)});
        });
    };
    if (fits(load_under(bar), room))
        return bar;
    for (unsigned bit = 1U << 15; bit > 0; bit /= 2)
        if (!fits(load_under(static_cast<Word>(bar | bit)), room))
            bar = static_cast<Word>(bar | bit);
    return bar == UINT16_MAX ? bar : static_cast<Word>(bar + 1);
}

/// A source on this node makes its own copies, so its children can learn of the answer only from
/// what the link writes into all such packets alike. That is the whole answer if it is alone.
lc_terms terms_for_sources(Claims claims, Rate room) {
    std::vector<Claim*> local;
    std::copy_if(claims.begin(), claims.end(), std::back_inserter(local),
                 [](const Claim* claim) { return claim->local; });
    if (local.empty())
        return {};
    lc_terms terms{.room = word_of(1 / room.bps)};
    if (local.size() > 1) {
        terms.bar = bar_for(local, room);
    } else {
        terms.share = local[0]->share;
        terms.withheld = short_of_all(local[0]->ceiling);
    }
    return terms;
}

double best_refused_worth(Claims claims) {
    double best = 0;
    for (const Claim* claim : claims)
        if (claim->granted < claim->attainable())
            best = std::max(best, claim->net_worth(claim->granted.value));
    return best;
}

} // namespace

bool Allocator::allot(Time now, const Demand& demand, Rate allowance) {
    const Duration elapsed = std::min(now - last_, longest_step);
    last_ = now;
    const Rate room = allowance - reserve_for_penalty(demand, allowance, elapsed);

    const Rate max_min_room = room_for(demand.max_min, demand.price, room);
    advertised_ = fill_fairly(demand.max_min, max_min_room);
    max_min_terms_ = terms_for_sources(demand.max_min, max_min_room);

    const Rate price_room = room - total_of(demand.max_min, grant_of);
    const bool room_moved = std::exchange(price_room_, price_room) != price_room;
    pack(demand.price, price_room, price_);
    const bool price_moved = move_price(clearing_price(demand.price, price_room), elapsed);
    refused_worth_ = best_refused_worth(demand.price);
    price_terms_ = terms_for_sources(demand.price, price_room);

    planned_.reset();
    if (demand.penalty_sessions == 0)
        planned_ = total_of(demand.price, grant_of) + total_of(demand.max_min, grant_of);
    const bool mixed =
        demand.penalty_sessions > 0 && demand.price.size() + demand.max_min.size() > 0;
    return room_moved || price_moved || mixed;
}

void Allocator::write_terms(lc_link_signal& signal) const {
    signal.price = price_terms_;
    signal.max_min = max_min_terms_;
    signal.has_terms = price_terms_.room != 0 || max_min_terms_.room != 0;
}

/// `penalty` sessions fill whatever the others leave, so it is enough to leave them their part.
Rate Allocator::reserve_for_penalty(const Demand& demand, Rate allowance, Duration elapsed) {
    const Rate band = allowance * penalty_band;
    penalty_rate_.follow(demand.penalty_rate, elapsed, band);
    if (demand.penalty_sessions == 0)
        return {};
    const std::size_t all = demand.penalty_sessions + demand.price.size() + demand.max_min.size();
    const double part = static_cast<double>(demand.penalty_sessions) / static_cast<double>(all);
    const Rate floors = total_of(demand.price, floor_of) + total_of(demand.max_min, floor_of);
    return std::min({allowance * part, penalty_rate_.value() * penalty_headroom + 2 * band,
                     floors <= allowance ? allowance - floors : allowance});
}

bool Allocator::move_price(double target, Duration elapsed) {
    if (price_ == target)
        return false;
    if (target > 0)
        last_target_ = target;
    price_ += (target - price_) * to_seconds(elapsed) / to_seconds(price_time);
    if (std::abs(price_ - target) <= price_precision * last_target_)
        price_ = target;
    return true;
}

} // namespace layercast

#include "control/protocol/allotment.hpp"

#include "control/protocol/terms.hpp"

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

/// A part of `room` in proportion to the sessions, or more if the rivals leave it. Minimum rates
/// come before the proportion.
Rate room_for(Claims own, Claims rivals, Rate room) {
    if (rivals.empty())
        return room;
    const auto floor = [](const Claim& claim) { return claim.bid.floor; };
    const Rate own_floors = total_of(own, floor);
    const Rate rival_floors = total_of(rivals, floor);
    Rate part =
        room * (static_cast<double>(own.size()) / static_cast<double>(own.size() + rivals.size()));
    if (own_floors + rival_floors <= room)
        part = std::min(std::max(part, own_floors), room - rival_floors);
    return std::max(part,
                    room - total_of(rivals, [](const Claim& claim) { return claim.attainable(); }));
}

/// The lowest bar under which the claims take no more than they were granted together.
Word bar_for(Claims claims) {
    const Rate room = total_of(claims, [](const Claim& claim) { return claim.granted; });
    Word bar = 0;
    const auto load_under = [&](Word trial) {
        return total_of(claims, [&](const Claim& claim) {
            return std::min(claim.bid.wanted, claim.bid.clearing(*claim.layers, trial));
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
        terms.bar = bar_for(local);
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

bool Allotment::allot(Time now, const Demand& demand, Rate allowance) {
    const Duration elapsed = std::min(now - last_, longest_step);
    last_ = now;
    const Rate room = allowance - reserve_for_penalty(demand, allowance, elapsed);

    const Rate max_min_room = room_for(demand.max_min, demand.price, room);
    advertised_ = fill_fairly(demand.max_min, max_min_room);
    max_min_terms_ = terms_for_sources(demand.max_min, max_min_room);

    const Rate price_room = room_for(demand.price, demand.max_min, room);
    const bool room_moved = std::exchange(price_room_, price_room) != price_room;
    pack(demand.price, price_room, price_);
    const bool price_moved = move_price(clearing_price(demand.price, price_room), elapsed);
    refused_worth_ = best_refused_worth(demand.price);
    price_terms_ = terms_for_sources(demand.price, price_room);

    const auto granted = [](const Claim& claim) { return claim.granted; };
    planned_.reset();
    if (demand.penalty_sessions == 0)
        planned_ = total_of(demand.price, granted) + total_of(demand.max_min, granted);
    const bool mixed =
        demand.penalty_sessions > 0 && demand.price.size() + demand.max_min.size() > 0;
    return room_moved || price_moved || mixed;
}

void Allotment::write_terms(lc_link_signal& signal) const {
    signal.price = price_terms_;
    signal.max_min = max_min_terms_;
    signal.has_terms = price_terms_.room != 0 || max_min_terms_.room != 0;
}

/// `penalty` sessions fill whatever the others leave, so it is enough to leave them their part.
Rate Allotment::reserve_for_penalty(const Demand& demand, Rate allowance, Duration elapsed) {
    const Rate band = allowance * penalty_band;
    penalty_rate_.follow(demand.penalty_rate, elapsed, band);
    if (demand.penalty_sessions == 0)
        return {};
    const std::size_t all = demand.penalty_sessions + demand.price.size() + demand.max_min.size();
    const double part = static_cast<double>(demand.penalty_sessions) / static_cast<double>(all);
    return std::min(allowance * part, penalty_rate_.value() * penalty_headroom + 2 * band);
}

bool Allotment::move_price(double target, Duration elapsed) {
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

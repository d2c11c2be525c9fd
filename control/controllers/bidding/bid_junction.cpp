#include "control/controllers/bidding/bid_junction.hpp"

#include "control/controllers/bidding/bid_link.hpp"
#include "control/controllers/bidding/offer.hpp"

#include <utility>

namespace layercast {
namespace {

constexpr double unaffordable = std::numeric_limits<double>::infinity();
/// An announcement that is further behind than this is not late: the numbers have started afresh.
constexpr std::uint32_t most_overtaken = 8;

void add_bid(std::optional<Bid>& sum, const std::optional<Bid>& bid) {
    if (bid && sum)
        sum->add(*bid);
    else if (bid)
        sum = bid;
}

std::optional<Bid> sum_of(const std::vector<std::optional<Bid>>& bids) {
    std::optional<Bid> sum;
    for (const auto& bid : bids)
        add_bid(sum, bid);
    return sum;
}

/// A layer's marginal utility to a branch once its own link is paid.
double surplus_of(const Claim& claim, unsigned layer) {
    if (!fits(claim.layers->level({layer + 1}), claim.link_rate))
        return 0;
    return std::max(claim.bid.utility_of(layer) - claim.link_price, 0.0);
}

/// The layers that cost a branch nothing, up to and with its own link.
LayerCount free_layers_of(const Claim& claim) {
    LayerCount count;
    while (claim.link_price == 0 && count < claim.layers->count() && claim.cost[count.value] == 0)
        ++count.value;
    return count;
}

/// One price for all the others, at which it would want just what their real costs leave it.
double share_of(const Claim& claim, LayerCount path_limit) {
    double share = 0;
    for (unsigned layer = free_layers_of(claim).value; path_limit.includes(layer); ++layer) {
        const double cost = claim.cost[layer] + claim.link_price;
        if (cost > claim.bid.utility_of(layer))
            return share == 0 ? cost : std::max(share, claim.bid.utility_of(layer));
        share = cost;
    }
    return share;
}

Demand demand_of(Claim claim) {
    const LayerTable& layers = *claim.layers;
    const LayerCount base = std::min(claim.attainable(), LayerCount{1});
    return {.wanted = layers.level(claim.attainable()),
            .minimum = layers.level(claim.bid.floor),
            .essential = layers.level(std::max(claim.bid.floor, base)),
            .detail = std::move(claim)};
}

} // namespace

void BidJunction::merge(Parts parts) {
    branches_.assign(parts.size(), std::nullopt);
    for (std::size_t branch = 0; branch < parts.size(); ++branch)
        for (const ByteView part : parts[branch])
            add_bid(branches_[branch], decode_bid(part, bid_.order));
}

Bytes BidJunction::part(LayerCount forwarded) const {
    // Until it knows the layers it can claim nothing, and only passes on what its children say.
    if (layers_.table().empty()) {
        const auto sum = sum_of(branches_);
        return sum ? encode(*sum) : Bytes{};
    }
    // With no bid of its own yet, it insists on what flows, as it may after a takeover.
    return encode(answered_ ? bid_ : Bid{bid_.order, bid_.epoch, forwarded, forwarded});
}

void BidJunction::start_signal(std::size_t branch, LayerCount asked, const LayerTable& layers,
                               lc_signal& signal) const {
    if (const auto& bid = branches_[branch])
        signal.state.top_priority = lc_swap16(bid->top_priority(layers, asked));
}

bool BidJunction::on_announcement(const lc_header& header, const Announcement& heard) {
    const std::uint32_t number = lc_swap32(header.sequence);
    const std::uint32_t behind = announcement_ - number;
    if (!layers_.table().empty() && header.epoch == bid_.epoch && behind > 0 &&
        behind <= most_overtaken)
        return false;
    announcement_ = number;
    const bool learnt = learn(header.epoch, heard.layers, heard.interval);
    const PathFeedback before = std::exchange(path_, PathFeedback::of(header.signal));
    return learnt || path_ != before;
}

void BidJunction::learn_from_children(Time now) {
    const Duration elapsed = now - std::exchange(learnt_, now).value_or(now);
    if (const auto sum = sum_of(branches_); sum && !sum->layers.empty())
        learn(sum->epoch, sum->layers, elapsed);
    else
        layers_ = {};
}

bool BidJunction::learn(std::uint8_t epoch, const LayerTable& layers, Duration elapsed) {
    if (epoch != bid_.epoch) {
        bid_ = {bid_.order, epoch};
        answered_ = false;
        layers_ = {};
    }
    return layers_.follow(layers, elapsed);
}

std::vector<Demand> BidJunction::demand(Time now, std::span<const Outlet> outlets) {
    if (outlets.front().local_source)
        learn_from_children(now);
    if (layers_.table().empty())
        return {};
    std::vector<Claim> claims;
    std::vector<const Claim*> all;
    claims.reserve(outlets.size());
    all.reserve(outlets.size());
    for (const Outlet& outlet : outlets) {
        const auto& link = static_cast<const BidLink&>(outlet.link);
        claims.push_back({.layers = &layers_.table(),
                          .bid = bid_of(branches_[claims.size()], outlet),
                          .local = outlet.local_source,
                          .link_price = link.price(),
                          .link_rate = link.widest(),
                          .granted = outlet.previous.layers});
        all.push_back(&claims.back());
    }
    const Bid total = net_bid(all);
    const LayerCount on_offer = offered(path_, total, layers_.table());
    std::vector<Demand> demands;
    demands.reserve(claims.size());
    for (Claim& claim : claims) {
        claim.offered = on_offer;
        if (bid_.order == LayerOrder::by_utility)
            charge(claim, total);
        demands.push_back(demand_of(std::move(claim)));
    }
    return demands;
}

/// A child that asks for layers without a bid gets those that nobody else has a use for.
Bid BidJunction::bid_of(const std::optional<Bid>& merged, const Outlet& outlet) const {
    const LayerTable& layers = layers_.table();
    Bid bid{bid_.order, bid_.epoch,
            std::min(merged ? merged->wanted : outlet.layers, path_.fitting(layers))};
    if (!merged)
        return bid;
    bid.floor = std::min(merged->floor, layers.round_down(outlet.max_minimum));
    const auto capped = [&](std::vector<double> values) {
        values.resize(std::min<std::size_t>(values.size(), layers.count().value));
        for (double& value : values)
            value = std::min(value, outlet.max_utility / Rate::mbit(1).bps);
        return values;
    };
    if (bid.order == LayerOrder::by_utility) {
        bid.utility = capped(merged->utility);
        bid.net_utility = capped(merged->net_utility);
    }
    return bid;
}

Bid BidJunction::net_bid(std::span<const Claim* const> claims) const {
    Bid total{bid_.order, bid_.epoch};
    for (const Claim* claim : claims) {
        total.floor = std::max(total.floor, claim->bid.floor);
        total.wanted = std::max(total.wanted, claim->wish);
        total.utility.resize(std::max(total.utility.size(), claim->bid.utility.size()));
        for (unsigned layer = 0; layer < claim->bid.utility.size(); ++layer)
            total.utility[layer] += surplus_of(*claim, layer);
    }
    return total;
}

/// A layer crosses the links upstream once for all branches, so each need pay only what the others
/// would not. This is the paper's splitting of the penalty, for prices.
void BidJunction::charge(Claim& claim, const Bid& total) const {
    const LayerCount fitting = path_.fitting(layers_.table());
    for (unsigned layer = total.floor.value; layers_.table().count().includes(layer); ++layer) {
        const double upstream = from_log16(path_.threshold) +
                                (path_.free_layers.includes(layer) ? 0 : from_log16(path_.share));
        const double others = total.utility_of(layer) - surplus_of(claim, layer);
        claim.cost[layer] =
            fitting.includes(layer) ? std::max(upstream - others, 0.0) : unaffordable;
    }
    claim.share = to_log16(share_of(claim, path_limit_of(claim)));
}

std::vector<Grant> BidJunction::grant(std::span<const Demand> demands) {
    std::vector<const Claim*> claims;
    claims.reserve(demands.size());
    for (const Demand& demand : demands)
        claims.push_back(std::any_cast<Claim>(&demand.detail));
    const LayerTable& layers = layers_.table();
    Bid bid = net_bid(claims);
    if (bid.order == LayerOrder::by_utility) {
        bid.net_utility.resize(bid.wanted.value);
        for (const Claim* claim : claims)
            for (unsigned layer = 0; claim->wish.includes(layer); ++layer)
                bid.net_utility[layer] += claim->net_utility[layer];
    }
    // The dataplane itself passes on the grantable layers that packets arrive with.
    const LayerCount allowed =
        std::min(path_.fitting(layers), bid.clearing(layers, path_.threshold));
    bid_ = passed_on(path_, std::move(bid), layers);
    answered_ = true;
    std::vector<Grant> grants;
    grants.reserve(claims.size());
    for (const Claim* claim : claims) {
        const LayerCount grantable = std::min(claim->grantable, allowed);
        grants.push_back({claim->granted, grantable == layers.count() ? max_layers : grantable,
                          claim->share, claim->bid.top_priority(layers, claim->granted),
                          free_layers_of(*claim), path_limit_of(*claim)});
    }
    return grants;
}

LayerCount BidJunction::path_limit_of(const Claim& claim) const {
    return std::min(path_.fitting(layers_.table()), layers_.table().round_down(claim.link_rate));
}

} // namespace layercast

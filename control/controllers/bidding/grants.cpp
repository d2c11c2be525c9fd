#include "control/controllers/bidding/grants.hpp"

namespace layercast {
namespace {

constexpr double unaffordable = std::numeric_limits<double>::infinity();
/// An announcement that is further behind than this is not late: the numbers have started afresh.
constexpr std::uint32_t most_overtaken = 8;

/// What a layer is worth to a branch once its own link is paid.
double surplus_of(const Claim& claim, const Grants::Outlet& outlet, unsigned layer) {
    if (!fits(claim.layers->level({layer + 1}), outlet.room))
        return 0;
    return std::max(claim.bid.worth_of(layer) - outlet.price, 0.0);
}

/// The layers that cost a branch nothing, up to and with its own link.
LayerCount prepaid_of(const Claim& claim, const Grants::Outlet& outlet) {
    LayerCount count;
    while (outlet.price == 0 && count < claim.layers->count() && claim.cost[count.value] == 0)
        ++count.value;
    return count;
}

/// One price for all the others, at which it would want just what their real costs leave it.
double share_of(const Claim& claim, const Grants::Outlet& outlet, LayerCount width) {
    double share = 0;
    for (unsigned layer = prepaid_of(claim, outlet).value; width.includes(layer); ++layer) {
        const double cost = claim.cost[layer] + outlet.price;
        if (cost > claim.bid.worth_of(layer))
            return share == 0 ? cost : std::max(share, claim.bid.worth_of(layer));
        share = cost;
    }
    return share;
}

} // namespace

bool Grants::hear(const lc_header& header, const Announcement& announcement) {
    const std::uint32_t number = lc_swap32(header.sequence);
    const std::uint32_t behind = announcement_ - number;
    if (header.epoch == bid_.epoch && behind > 0 && behind <= most_overtaken)
        return false;
    announcement_ = number;
    const bool learnt = learn(Controller{header.controller}, header.epoch, announcement.layers,
                              announcement.interval);
    const PathFeedback before = std::exchange(terms_, PathFeedback::of(header.signal));
    return learnt || (in_force() && terms_ != before);
}

void Grants::learn_from_children(Time now, const Junction& junction) {
    const Duration elapsed = now - std::exchange(learnt_, now).value_or(now);
    if (const Bid& bid = junction.merged().bid; !bid.layers.empty())
        learn(bid.controller, bid.epoch, bid.layers, elapsed);
    else
        learn(Controller::penalty, 0, {}, elapsed);
}

bool Grants::learn(Controller controller, std::uint8_t epoch, const LayerTable& layers,
                   Duration elapsed) {
    const bool restarted = controller != bid_.controller || epoch != bid_.epoch;
    if (restarted) {
        bid_ = {controller, epoch};
        layers_ = {};
        changed_ = true;
    }
    if (!in_force()) {
        grants_.clear();
        adopted_ = false;
    }
    return (in_force() && layers_.follow(layers, elapsed)) || restarted;
}

bool Grants::adopt(const lc_route& route) {
    for (const lc_branch& branch : std::span(route.branches, route.branch_count))
        if (branch.outlook.margin != 0)
            grants_.push_back({IfIndex{branch.interface},
                               {branch.layers},
                               all_but(branch.withheld),
                               lc_swap16(branch.share),
                               lc_swap16(branch.outlook.margin),
                               {branch.outlook.prepaid},
                               all_but(branch.outlook.too_wide)});
    adopted_ = !grants_.empty();
    if (adopted_)
        bid_.controller = Controller::price; // or `max-min`: the next announcement will tell
    return in_force();
}

std::vector<Claim> Grants::claim(const Junction& junction, std::span<const Outlet> outlets) const {
    if (layers_.table().empty())
        return {};
    std::vector<Claim> claims;
    for (const auto& branch : junction.branches())
        claims.push_back({.layers = &layers_.table(),
                          .bid = bid_of(branch.request, outlets[claims.size()].limits),
                          .local = learnt_.has_value(),
                          .granted = grant_on(branch.interface).layers});
    const Bid total = net_bid(claims, outlets);
    const LayerCount offered = terms_.offered(total, layers_.table());
    for (std::size_t index = 0; index < claims.size(); ++index) {
        claims[index].offered = offered;
        if (bid_.controller == Controller::price)
            charge(claims[index], outlets[index], total);
    }
    return claims;
}

/// A child that asks for layers without a bid gets those that nobody else has a use for.
Bid Grants::bid_of(const Request& request, const Limits& limits) const {
    const LayerTable& layers = layers_.table();
    Bid bid{bid_.controller, bid_.epoch, request.layers};
    if (!request.bid.empty()) {
        bid.wanted = request.bid.wanted;
        bid.floor = std::min(request.bid.floor, layers.round_down(limits.minimum));
    }
    bid.wanted = std::min(bid.wanted, terms_.fitting(layers));
    const auto capped = [&](std::vector<double> values) {
        values.resize(std::min<std::size_t>(values.size(), layers.count().value));
        for (double& value : values)
            value = std::min(value, limits.worth / Rate::mbit(1).bps);
        return values;
    };
    if (bid.controller == Controller::price) {
        bid.worth = capped(request.bid.worth);
        bid.gain = capped(request.bid.gain);
    }
    return bid;
}

Bid Grants::net_bid(std::span<const Claim> claims, std::span<const Outlet> outlets) const {
    Bid total{bid_.controller, bid_.epoch};
    for (std::size_t index = 0; index < claims.size(); ++index) {
        const Claim& claim = claims[index];
        total.floor = std::max(total.floor, claim.bid.floor);
        total.wanted = std::max(total.wanted, claim.wish);
        total.worth.resize(std::max(total.worth.size(), claim.bid.worth.size()));
        for (unsigned layer = 0; layer < claim.bid.worth.size(); ++layer)
            total.worth[layer] += surplus_of(claim, outlets[index], layer);
    }
    return total;
}

/// A layer crosses the links upstream once for all branches, so each need pay only what the others
/// would not. This is the paper's splitting of the penalty, for prices.
void Grants::charge(Claim& claim, const Outlet& outlet, const Bid& total) const {
    const LayerCount fitting = terms_.fitting(layers_.table());
    for (unsigned layer = total.floor.value; layers_.table().count().includes(layer); ++layer) {
        const double upstream =
            value_of(terms_.bar) + (terms_.prepaid.includes(layer) ? 0 : value_of(terms_.share));
        const double others = total.worth_of(layer) - surplus_of(claim, outlet, layer);
        claim.cost[layer] =
            fitting.includes(layer) ? std::max(upstream - others, 0.0) : unaffordable;
    }
    claim.share = word_of(share_of(claim, outlet, width_of(outlet)));
}

bool Grants::accept(const Junction& junction, std::span<const Outlet> outlets,
                    std::span<const Claim> claims) {
    if (claims.empty())
        return false;
    const LayerTable& layers = layers_.table();
    Bid bid = net_bid(claims, outlets);
    if (bid.controller == Controller::price) {
        bid.gain.resize(bid.wanted.value);
        for (const Claim& claim : claims)
            for (unsigned layer = 0; claim.wish.includes(layer); ++layer)
                bid.gain[layer] += claim.gain[layer];
    }
    // The dataplane itself passes on the ceiling that packets arrive with.
    const LayerCount allowed = std::min(terms_.fitting(layers), bid.clearing(layers, terms_.bar));
    bid = terms_.passed_on(std::move(bid), layers);
    std::vector<Grant> grants;
    for (const Claim& claim : claims) {
        const Outlet& outlet = outlets[grants.size()];
        const LayerCount ceiling = std::min(claim.ceiling, allowed);
        grants.push_back({junction.branches()[grants.size()].interface, claim.granted,
                          ceiling == layers.count() ? max_layers : ceiling, claim.share,
                          claim.bid.margin(layers, claim.granted), prepaid_of(claim, outlet),
                          width_of(outlet)});
    }
    changed_ = changed_ || grants != grants_ || bid != bid_;
    grants_ = std::move(grants);
    bid_ = std::move(bid);
    adopted_ = false;
    return changed_;
}

LayerCount Grants::width_of(const Outlet& outlet) const {
    return std::min(terms_.fitting(layers_.table()), layers_.table().round_down(outlet.room));
}

Grants::Grant Grants::grant_on(IfIndex interface) const {
    const auto found = std::find_if(grants_.begin(), grants_.end(), [&](const Grant& grant) {
        return grant.interface == interface;
    });
    return found == grants_.end() ? Grant{interface} : *found;
}

void Grants::apply(lc_branch& branch) const {
    if (!in_force())
        return;
    const Grant grant = grant_on(IfIndex{branch.interface});
    branch.layers = std::min(branch.layers, static_cast<std::uint8_t>(grant.layers.value));
    branch.withheld = short_of_all(grant.ceiling);
    branch.share = lc_swap16(grant.share);
    branch.outlook = {lc_swap16(grant.margin), static_cast<std::uint8_t>(grant.prepaid.value),
                      short_of_all(grant.width)};
}

Request Grants::request(const Junction& junction) const {
    LayerCount forwarded;
    for (const auto& branch : junction.branches())
        forwarded =
            std::max(forwarded, std::min(branch.request.layers, grant_on(branch.interface).layers));
    Request request{layers_.table().level(forwarded), forwarded, junction.merged().hops, bid_};
    // With no bid of its own yet, it insists on what flows.
    if (adopted_)
        request.bid.wanted = request.bid.floor = forwarded;
    return request;
}

} // namespace layercast

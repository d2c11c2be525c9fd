#include "control/controllers/price/price_router.hpp"

#include "control/controllers/price/excerpt.hpp"
#include "control/controllers/price/layer_search.hpp"
#include "control/controllers/price/outline_codec.hpp"
#include "control/controllers/price/reduction.hpp"

#include <utility>

namespace layercast {
namespace {

/// What a rate packet has left beside the longest record and a parent's link address.
constexpr double most_outline_bytes = 800;
/// Of the link to the parent. It is half of what the default target leaves for control packets.
constexpr double most_outline_share = 0.025;

/// There is nothing to decide unless one of the router's own links is a bottleneck.
std::vector<LayerCount> solve(const Outline& outline, std::size_t own_links,
                              const std::vector<LayerCount>& present) {
    const std::vector<bool> bottlenecks = outline.bottlenecks();
    for (std::size_t link = 1; link <= own_links; ++link)
        if (bottlenecks[link])
            return search_layers(outline, present);
    std::vector<LayerCount> layers(outline.branches.size());
    std::ranges::transform(outline.branches, layers.begin(), &Outline::Branch::wanted);
    return layers;
}

Outline held_to(std::span<const LayerCount> offers, Outline outline) {
    for (std::size_t root = 0; root < offers.size(); ++root)
        outline.branches[root].wanted = offers[root];
    outline.trim();
    return outline;
}

std::vector<std::vector<double>> net_utility_of(Outline outline) {
    fold_all_links(outline);
    std::vector<std::vector<double>> by_root;
    by_root.reserve(outline.branches.size());
    for (Outline::Branch& root : outline.branches)
        by_root.push_back(std::move(root.utility));
    return by_root;
}

} // namespace

bool PriceRouter::plan(const Situation& situation) {
    auto [outline, claims, own_links] = children_.join(situation);
    const std::size_t sessions = situation.sessions.size();
    std::vector<LayerCount> offers(sessions);
    for (std::size_t root = 0; root < sessions; ++root)
        offers[root] = std::min(claim_of(situation.sessions[root].demands.front()).offered,
                                outline.branches[root].wanted);
    std::vector<Bundle> bundles = bundles_of(situation);
    std::vector<LayerCount> present(outline.branches.size(), max_layers);
    for (std::size_t index = 0; index < claims.size(); ++index)
        present[sessions + index] = claims[index]->granted;

    const bool new_outline = outline != outline_;
    if (new_outline) {
        outline_ = std::move(outline);
        unlimited_ = solve(outline_, own_links, present);
    }
    outline = {};
    if (new_outline || offers != offers_ || bundles != bundles_) {
        offers_ = std::move(offers);
        bundles_ = std::move(bundles);
        const bool is_on_offer =
            new_outline &&
            std::equal(offers_.begin(), offers_.end(), unlimited_.begin(), std::greater_equal{});
        planned_ = is_on_offer ? unlimited_ : solve(held_to(offers_, outline_), own_links, present);
        Outline reduced = outline_;
        drop_redundant_links(reduced);
        write_reports(reduced);
        if (new_outline)
            net_utility_ = net_utility_of(std::move(reduced));
    }

    for (std::size_t index = 0; index < claims.size(); ++index) {
        Claim& claim = *claims[index];
        const std::size_t branch = sessions + index;
        claim.wish = outline_.branches[branch].wanted;
        claim.granted = planned_[branch];
        claim.grantable = unlimited_[branch];
    }
    for (std::size_t root = 0; root < sessions; ++root) {
        Bid& bid = *claim_of(situation.sessions[root].demands.front()).upstream;
        bid.utility = net_utility_[root];
        bid.outlined_by = reports_[root].outlined ? situation.self : ChildId{};
        bid.outline = reports_[root].outline;
    }
    // Under a threshold, the next offers depend on these utilities.
    return new_outline;
}

/// A threshold is a price that the parent does not know of, so a session under one sends no
/// outline.
std::vector<PriceRouter::Bundle> PriceRouter::bundles_of(const Situation& situation) {
    std::vector<Bundle> bundles;
    std::map<std::pair<IfIndex, Address>, std::size_t> places;
    for (std::size_t root = 0; root < situation.sessions.size(); ++root) {
        const Session& session = situation.sessions[root];
        if (session.interval_bytes == 0 || claim_of(session.demands.front()).under_threshold)
            continue;
        const auto [place, is_new] = places.emplace(session.parent, bundles.size());
        if (is_new)
            bundles.push_back(
                {.most_bytes = static_cast<std::size_t>(
                     std::min(most_outline_bytes, most_outline_share * session.interval_bytes))});
        bundles[place->second].roots.push_back(root);
    }
    return bundles;
}

/// The first session of each outline carries it.
void PriceRouter::write_reports(const Outline& reduced) {
    reports_.assign(offers_.size(), {});
    const Excerpts excerpts(reduced, offers_);
    for (const Bundle& bundle : bundles_) {
        const Outline excerpt = excerpts.for_roots(bundle.roots, bundle.most_bytes);
        std::size_t next = 0; // of the excerpt's roots, which are in the same order
        for (const std::size_t root : bundle.roots)
            if (next < excerpt.branches.size() && excerpt.branches[next].link == Outline::inlet &&
                excerpt.branches[next].session == reduced.branches[root].session)
                reports_[root] = {true, next++ == 0 ? encode(excerpt) : Bytes{}};
    }
}

} // namespace layercast

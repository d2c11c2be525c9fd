#include "control/controllers/price/child_outlines.hpp"

#include "control/controllers/price/outline_codec.hpp"

namespace layercast {
namespace {

/// Of outlines, which is ten of the longest. It bounds what a neighbour can make a router hold and
/// solve. Children beyond it count by their bids alone.
constexpr std::size_t most_bytes_on_interface = 8000;

/// Layers that are wanted although no utility is claimed for them get the least on the scale.
void add_bid(Outline::Branch& branch, const Bid& bid) {
    static const double least = from_log16(1);
    std::array<double, max_layers.value> utility{};
    for (unsigned layer = 0; bid.wanted.includes(layer); ++layer)
        utility[layer] = std::max(bid.utility_of(layer), least);
    branch.add(std::span(utility).first(bid.wanted.value), bid.floor);
}

std::span<const Bid> outlined_bids_of(const Claim& claim) {
    return claim.outlined.empty() ? claim.outlined
                                  : claim.outlined.first(claim.outlined.size() - 1);
}

/// `places` says where each of the child's roots goes. One with no place is of a session that the
/// child no longer asks for, or not yet.
void graft(Outline& outline, const Outline& child, std::vector<std::size_t> places) {
    const std::size_t links_before = outline.links.size() - 1;
    outline.links.insert(outline.links.end(), child.links.begin() + 1, child.links.end());
    for (std::size_t index = 0; index < child.branches.size(); ++index) {
        Outline::Branch branch = child.branches[index];
        if (branch.link == Outline::inlet) {
            if (places[index] != Outline::none)
                outline.branches[places[index]].add(branch.utility, branch.floor);
            continue;
        }
        if (branch.parent == Outline::none) {
            branch.table = outline.add_table(child.layers_of(branch));
        } else {
            branch.parent = places[branch.parent];
            if (branch.parent == Outline::none)
                continue;
            branch.table = outline.branches[branch.parent].table;
        }
        branch.link += links_before;
        places[index] = outline.branches.size();
        outline.branches.push_back(std::move(branch));
    }
}

} // namespace

std::uint32_t outline_name_of(const SessionId& id) {
    std::uint32_t hash = 2166136261;
    for (const Address& address : {id.source, id.group})
        for (const std::uint8_t octet : address.octets())
            hash = (hash ^ octet) * 16777619;
    return hash;
}

ChildOutlines::Joined ChildOutlines::join(const RouterController::Situation& situation) {
    receive(situation);
    Joined joined{.outline = {.links = {Rate::unlimited()}},
                  .own_links = situation.available.size()};
    Outline& outline = joined.outline;
    std::map<IfIndex, std::size_t> links;
    for (const auto& [interface, available] : situation.available) {
        links[interface] = outline.links.size();
        outline.links.push_back(available);
    }
    std::size_t branches = situation.sessions.size();
    for (const auto& session : situation.sessions)
        branches += session.demands.size();
    outline.branches.reserve(branches);
    for (const auto& session : situation.sessions)
        outline.branches.push_back(
            {.table = outline.add_table(*claim_of(session.demands.front()).layers),
             .session = outline_name_of(session.id)});
    std::vector<Demand*> demands;
    for (std::size_t root = 0; root < situation.sessions.size(); ++root) {
        // A junction's own order follows the layers that flow, which must not sway the answer.
        demands.clear();
        for (Demand& demand : situation.sessions[root].demands)
            demands.push_back(&demand);
        std::ranges::sort(demands, {}, &Demand::interface);
        for (Demand* demand : demands) {
            Claim& claim = claim_of(*demand);
            joined.claims.push_back(&claim);
            outline.branches.push_back({.link = links.at(demand->interface),
                                        .parent = root,
                                        .table = outline.branches[root].table,
                                        .wanted = claim.bid.wanted});
            add_bids(outline, demand->interface, claim, outline.branches[root].session);
        }
    }
    for (auto& [key, child] : children_)
        if (!child.places.empty())
            graft(outline, child.outline, std::move(child.places));
    outline.trim();
    return joined;
}

/// One bid carries a child's outline, and the others only name the child. When that session leaves,
/// the outline is kept until another brings the next.
void ChildOutlines::receive(const RouterController::Situation& situation) {
    for (auto& [key, child] : children_)
        child.heard = false;
    std::map<const Child*, const Bytes*> carried;
    for (const auto& session : situation.sessions)
        for (Demand& demand : session.demands)
            for (const Bid& bid : outlined_bids_of(claim_of(demand))) {
                Child& child = children_[{demand.interface, bid.outlined_by}];
                child.heard = true;
                if (!bid.outline.empty())
                    carried.emplace(&child, &bid.outline);
            }
    std::erase_if(children_, [](const auto& entry) { return !entry.second.heard; });
    std::map<IfIndex, std::size_t> bytes_read;
    for (auto& [key, child] : children_) {
        const auto latest = carried.find(&child);
        const Bytes& bytes = latest == carried.end() ? child.bytes : *latest->second;
        if ((bytes_read[key.first] += bytes.size()) > most_bytes_on_interface) {
            child = {};
        } else if (child.bytes != bytes) {
            child.bytes = bytes;
            child.outline = decode_outline(bytes).value_or(Outline{});
        }
        child.places.assign(child.outline.branches.size(), Outline::none);
    }
}

/// To the outline's last branch. A child's outline takes the place of its bid, if it has the
/// session.
void ChildOutlines::add_bids(Outline& outline, IfIndex interface, const Claim& claim,
                             std::uint32_t session) {
    add_bid(outline.branches.back(), claim.outlined.empty() ? claim.bid : claim.outlined.back());
    for (const Bid& bid : outlined_bids_of(claim)) {
        Child& child = children_.at({interface, bid.outlined_by});
        const auto& branches = child.outline.branches;
        const auto root = std::ranges::find_if(branches, [&](const Outline::Branch& branch) {
            return branch.link == Outline::inlet && branch.session == session;
        });
        if (root == branches.end() || child.places[root - branches.begin()] != Outline::none)
            add_bid(outline.branches.back(), bid);
        else
            child.places[root - branches.begin()] = outline.branches.size() - 1;
    }
}

} // namespace layercast

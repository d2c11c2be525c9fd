// Every link serves layers in one and the same order, and answers for each layer by whether it
// fits beside those before it that are really carried. By induction on that order, the network
// comes to rest where one filling of all links at once would: a maximally fair allocation.
#include "control/controllers/max_min/fair_filling.hpp"

#include <tuple>

namespace layercast {
namespace {

struct Turn {
    Claim* claim = nullptr;
    unsigned layer = 0;
    Rate start; ///< the level below the layer

    /// Claims come in the order of their sessions' addresses, which is the same on every node.
    auto rank() const { return std::tuple(!claim->bid.floor.includes(layer), start); }
};

} // namespace

Rate fill_fairly(Claims claims, Rate available) {
    std::vector<Turn> turns;
    for (Claim* claim : claims) {
        claim->granted = claim->grantable = {};
        for (unsigned layer = 0; claim->layers->count().includes(layer); ++layer)
            turns.push_back({claim, layer, claim->layers->level({layer})});
    }
    std::stable_sort(turns.begin(), turns.end(),
                     [](const Turn& a, const Turn& b) { return a.rank() < b.rank(); });
    Rate load;
    Rate advertised;
    for (const Turn& turn : turns) {
        Claim& claim = *turn.claim;
        if (claim.grantable.value != turn.layer)
            continue;
        const LayerCount with{turn.layer + 1};
        const Rate more = claim.layers->level(with) - claim.layers->level(claim.granted);
        if (!fits(load + more, available)) {
            if (advertised == Rate{} && with <= claim.attainable())
                advertised = turn.start;
            continue;
        }
        claim.grantable = with;
        if (with <= claim.attainable()) {
            claim.granted = with;
            load += more;
        }
    }
    for (Claim* claim : claims)
        claim->wish = std::min(claim->bid.wanted, claim->grantable);
    return advertised;
}

} // namespace layercast

#include "control/controllers/price/allocation.hpp"

#include "control/controllers/bidding/claim.hpp"

#include <algorithm>

namespace layercast {
namespace {

/// Each layer counts for this much less than the one below, so that like sessions share evenly even
/// if their utility is linear. It is far below the rounding of a utility on the wire.
constexpr double evenness = 1e-6;

} // namespace

Allocation::Allocation(const Outline& outline)
    : outline_(outline), children_(outline.by_parent()), layers_(outline.branches.size()) {
    spare_.reserve(outline.links.size());
    for (const Rate available : outline.links)
        spare_.push_back(available.bps * (1 + fit_tolerance));
}

bool Allocation::has_room(std::size_t branch, const std::vector<LayerCount>& limits) {
    const LayerCount count = layers_[branch];
    const double size = outline_.layers_of(outline_.branches[branch]).rates()[count.value].bps;
    for (; branch != Outline::none && layers_[branch] == count;
         branch = outline_.branches[branch].parent) {
        ++work_;
        if (count >= limits[branch] || size > spare_[outline_.branches[branch].link])
            return false;
    }
    return true;
}

void Allocation::raise(std::size_t branch) {
    const LayerCount count = layers_[branch];
    for (; branch != Outline::none && layers_[branch] == count;
         branch = outline_.branches[branch].parent)
        step(branch, {count.value + 1});
}

void Allocation::lower(std::size_t branch) {
    const LayerCount count = layers_[branch];
    const auto carries_it = [&](std::size_t each) { return layers_[each] == count; };
    lower_subtree(branch);
    for (std::size_t above = outline_.branches[branch].parent;
         above != Outline::none && carries_it(above) &&
         outline_.branches[above].utility.size() < count.value &&
         std::ranges::none_of(children_[above], carries_it);
         above = outline_.branches[above].parent)
        step(above, {count.value - 1});
}

void Allocation::lower_subtree(std::size_t branch) {
    const LayerCount count = layers_[branch];
    step(branch, {count.value - 1});
    for (const std::size_t child : children_[branch])
        if (layers_[child] == count)
            lower_subtree(child);
}

/// The totals are restored and not worked out again, so that trials leave no rounding in them.
void Allocation::go_back(const Mark& mark) {
    for (; steps_.size() > mark.steps; steps_.pop_back())
        set(steps_.back().first, steps_.back().second);
    utility_ = mark.utility;
    overload_ = mark.overload;
}

double Allocation::excess(std::size_t link) const {
    return std::max(-spare_[link], 0.0);
}

void Allocation::step(std::size_t branch, LayerCount count) {
    steps_.emplace_back(branch, layers_[branch]);
    set(branch, count);
}

/// `count` is one more or one less than the branch has.
void Allocation::set(std::size_t branch, LayerCount count) {
    const Outline::Branch& changed = outline_.branches[branch];
    const unsigned layer = std::min(count, layers_[branch]).value;
    const double size = outline_.layers_of(changed).rates()[layer].bps;
    const double more = count > layers_[branch] ? size : -size;
    overload_ -= excess(changed.link);
    spare_[changed.link] -= more;
    overload_ += excess(changed.link);
    if (layer < changed.utility.size())
        utility_ += changed.utility[layer] * (1 - evenness * layer) * more;
    layers_[branch] = count;
    ++work_;
}

} // namespace layercast

// Fairness in whole layers, after Sarkar and Tassiulas, "Fair Allocation of Discrete Bandwidth
// Layers in Multicast Networks".
//
// A is fairer than B if they differ, and for every i with A[i] < B[i] there is a j with
// A[j] <= A[i] and B[j] < A[j]. Here A and B are rates, so the layers may be of any sizes.
#pragma once

#include "control/fairness/trees.hpp"

#include <optional>

namespace layercast::fairness {

/// A feasible allocation that grows by one layer at a time.
class LayerFilling {
public:
    LayerFilling(const Trees& trees, Layers start);

    const Layers& layers() const { return layers_; }
    /// A link without room for the receiver's next layer, or `none`. There must be a next layer.
    std::size_t obstacle(std::size_t receiver) const;
    void add_layer(std::size_t receiver);

    /// Adds every layer that fits, up to `most`, in rising order of `rank(receiver, new count)`.
    void fill(const Layers& most, const std::function<double(std::size_t, LayerCount)>& rank);
    /// The same, lowest resulting rate first.
    void fill_fairly(const Layers& most);

private:
    const Trees* trees_;
    Layers layers_;
    Layers carried_;          ///< by branch
    std::vector<Rate> loads_; ///< by link
};

/// An allocation than which none is fairer. Ties go to the receiver that is listed first. Throws
/// InputError if the minimum rates do not fit in whole layers.
Layers maximally_fair(const Trees& trees);

/// For each receiver, a link that could not take its next layer even if every other session there
/// fell back to its first level at or above that receiver's new rate, as far as minima allow;
/// `none` if it is at its maximum; empty if it has no such link.
///
/// With layers of one size this is the paper's pseudo-bottleneck. With any sizes, lemma 2 holds: a
/// feasible allocation is maximally fair exactly if no entry is empty.
std::vector<std::optional<std::size_t>> pseudo_bottlenecks(const Trees& trees,
                                                           const Layers& layers);

} // namespace layercast::fairness

#pragma once

#include "control/fairness/programme.hpp"
#include "control/fairness/trees.hpp"

#include <optional>

namespace layercast::fairness {

/// The answer of a search that may run out of time.
struct LayerSearch {
    Layers layers;
    bool proved = false;     ///< that nothing is better
    bool too_coarse = false; ///< not proved, since some gains are too small beside others to count
};

/// The feasible allocations from `fewest` to `most` layers as an integer programme, with a 0-1
/// variable for each stretch and layer. A receiver takes all that reaches it and it may have.
class LayerProgramme {
public:
    /// What it is worth that a receiver has at least that many layers, over having one fewer.
    using Gain = std::function<double(std::size_t receiver, LayerCount)>;

    LayerProgramme(const Trees& trees, Layers fewest, Layers most);

    /// Whether that layer of a receiver is one that some solutions have and others lack.
    bool varies(std::size_t receiver, LayerCount count) const;
    /// Allows only allocations that gain as much as `reference` does.
    void require(const Gain& gain, const Layers& reference);
    /// The allocation that gains the most, which is `start` unless a better one is found.
    LayerSearch maximise(const Gain& gain, const Layers& start, const SearchTime& time);

private:
    struct Sum {
        std::vector<Programme::Term> terms;
        double at_reference = 0;
    };

    std::size_t column_of(std::size_t stretch, unsigned count) const {
        return first_column_[stretch] + count - floors_[stretch].value - 1;
    }
    void add_stretch(std::size_t stretch);
    void add_link(std::size_t link);
    const LayerTable& table_of(std::size_t stretch) const;
    Sum sum_of(const Gain& gain, const Layers& reference) const;
    Layers layers_in(const std::vector<double>& values) const;

    const Trees& trees_;
    Layers fewest_;
    Layers most_;
    Stretches stretches_;
    Layers floors_;   ///< by stretch
    Layers ceilings_; ///< by stretch
    std::vector<std::size_t> first_column_;
    Programme programme_;
};

} // namespace layercast::fairness

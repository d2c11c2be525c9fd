#pragma once

#include "control/controllers/price/outline.hpp"

namespace layercast {

/// Whole layers for each branch of an outline, and the steps by which a search changes them. No
/// branch ever has more than its parent, or a layer that no receiver behind it takes.
class Allocation {
public:
    /// A state to go back to.
    struct Mark {
        std::size_t steps = 0;
        double utility = 0;
        double overload = 0;
    };

    /// It starts with no layers. The outline must outlive it.
    explicit Allocation(const Outline& outline);

    const std::vector<LayerCount>& layers() const { return layers_; }
    const std::vector<std::size_t>& children_of(std::size_t branch) const {
        return children_[branch];
    }
    double utility() const { return utility_; }
    /// By how many bit/s the links are overloaded, in all.
    double overload() const { return overload_; }
    bool is_overloaded(std::size_t link) const { return excess(link) > 0; }
    /// The branches that have been changed or looked at so far.
    std::size_t work() const { return work_; }

    /// Whether the branch's own receivers have a use for one more layer.
    bool wants_more(std::size_t branch) const {
        return layers_[branch].value < outline_.branches[branch].utility.size();
    }
    /// Whether raise() would overload no link, and take no branch past its limit.
    bool has_room(std::size_t branch, const std::vector<LayerCount>& limits);
    /// Adds a layer, also to the branches above that lack it.
    void raise(std::size_t branch);
    /// Takes the top layer away, also from the branches below, and from those above that carried it
    /// for no one else.
    void lower(std::size_t branch);

    Mark mark() const { return {steps_.size(), utility_, overload_}; }
    void go_back(const Mark& mark);

private:
    double excess(std::size_t link) const;
    void lower_subtree(std::size_t branch);
    void set(std::size_t branch, LayerCount count);
    void step(std::size_t branch, LayerCount count);

    const Outline& outline_;
    Outline::Lists children_;
    std::vector<LayerCount> layers_;
    std::vector<double> spare_; ///< by link, in bit/s
    double utility_ = 0;
    double overload_ = 0;
    std::vector<std::pair<std::size_t, LayerCount>> steps_; ///< each with the layers before it
    std::size_t work_ = 0;
};

} // namespace layercast

#pragma once

#include "control/fairness/network.hpp"

#include <algorithm>

namespace layercast::fairness {

/// The sessions' trees. A branch is one session on one link, and carries the highest rate of the
/// receivers below it. It refers to the network.
class Trees {
public:
    struct Branch {
        std::size_t session = 0;
        std::size_t link = 0;
        std::size_t parent = none;
    };

    explicit Trees(const Network& network);

    const Network& network() const { return *network_; }
    /// Parents come before their children.
    const std::vector<Branch>& branches() const { return branches_; }
    const std::vector<std::size_t>& branches_on(std::size_t link) const { return on_link_[link]; }
    /// The last branch of a receiver's path; `none` if it sits at its source.
    std::size_t leaf_of(std::size_t receiver) const { return leaves_[receiver]; }
    std::size_t parent_of(std::size_t branch) const { return branches_[branch].parent; }
    std::size_t link_of(std::size_t branch) const { return branches_[branch].link; }

    /// By branch, the greatest of the values of the receivers below it.
    template <typename Value>
    std::vector<Value> greatest_below(const std::vector<Value>& by_receiver) const {
        std::vector<Value> greatest(branches_.size());
        const auto raise = [&](std::size_t branch, Value value) {
            if (branch != none)
                greatest[branch] = std::max(greatest[branch], value);
        };
        for (std::size_t r = 0; r < leaves_.size(); ++r)
            raise(leaves_[r], by_receiver[r]);
        for (std::size_t b = branches_.size(); b-- > 0;)
            raise(branches_[b].parent, greatest[b]);
        return greatest;
    }

    /// By link.
    std::vector<Rate> loads(const Rates& rates) const;
    /// By link: whether it cannot carry `rates`.
    std::vector<bool> overloads(const Rates& rates) const;
    /// The first link that cannot carry `rates`, or `none`.
    std::size_t overloaded_link(const Rates& rates) const;
    /// Throws InputError, naming the link and who needs it, unless the `minimum` rates fit.
    void require_room_for(const Rates& minimum) const;
    /// Throws InputError if nothing limits a receiver.
    void require_limits() const;
    /// The most that each receiver could get if all others had only their `least` rates.
    Rates rates_within_reach(const Rates& least) const;

private:
    const Network* network_;
    std::vector<Branch> branches_;
    std::vector<std::vector<std::size_t>> on_link_;
    std::vector<std::size_t> leaves_;
};

/// The trees reduced to what a programme needs variables for. A stretch is a run of branches with
/// the same receivers below (Ros and Tsai's virtual VC), on the links that matter.
struct Stretches {
    Stretches(const Trees& trees, const std::vector<bool>& link_matters);

    /// By stretch, the greatest of the values of the receivers below it.
    template <typename Value>
    std::vector<Value> greatest_below(const Trees& trees,
                                      const std::vector<Value>& by_receiver) const {
        const auto by_branch = trees.greatest_below(by_receiver);
        std::vector<Value> greatest;
        greatest.reserve(first_branch.size());
        for (const std::size_t branch : first_branch)
            greatest.push_back(by_branch[branch]);
        return greatest;
    }

    std::vector<std::size_t> first_branch;
    std::vector<std::size_t> parent;      ///< which comes earlier, or `none`
    std::vector<std::size_t> of_receiver; ///< the last on its path, or `none`
    std::vector<std::vector<std::size_t>> on_link;
};

} // namespace layercast::fairness

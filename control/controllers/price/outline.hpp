#pragma once

#include "control/model/layer_table.hpp"

#include <cstdint>
#include <span>

namespace layercast {

/// What a router knows of the network from itself down: some links, and the branches of the
/// sessions' trees that cross them. It states a problem: give each branch a number of layers, no
/// more than its parent's, so that every link's branches fit it and the total utility is greatest.
struct Outline {
    static constexpr std::size_t none = SIZE_MAX;
    /// In an outline that is meant for a parent, link 0 stands for the path from that parent. Each
    /// session that comes by it has a root there.
    static constexpr std::size_t inlet = 0;

    /// One session on one link.
    struct Branch {
        std::size_t link = 0;
        std::size_t parent = none; ///< it comes earlier, and so does its link
        std::size_t table = 0;
        /// These two are of its own receivers: those that no later branch leads to. `utility` has
        /// each layer's marginal utility per bit/s, which is positive and never rises.
        std::vector<double> utility;
        LayerCount floor;               ///< the layers that their minimum rates need
        LayerCount wanted = max_layers; ///< no more are of use, or to be had
        std::uint32_t session = 0;      ///< a root's, by which the parent knows it
        /// When a link is folded, the other branches there count on this one to take no more.
        LayerCount expected = max_layers;

        /// Takes in more receivers.
        void add(std::span<const double> more_utility, LayerCount their_floor);
        bool operator==(const Branch&) const = default;
    };

    /// Lists of branches.
    using Lists = std::vector<std::vector<std::size_t>>;

    std::vector<Rate> links; ///< each one's available bandwidth
    std::vector<LayerTable> tables;
    std::vector<Branch> branches;

    const LayerTable& layers_of(const Branch& branch) const { return tables[branch.table]; }
    /// Returns its index, which sessions with equal layers mostly share.
    std::size_t add_table(const LayerTable& layers);

    /// Lowers each `wanted` to what its receivers have a use for and their path could carry if it
    /// were idle, and forgets the layers beyond. All else expects this to have been done.
    void trim();
    Lists by_link() const;
    Lists by_parent() const;
    /// By link: whether it is a bottleneck, which cannot carry all that its branches want.
    std::vector<bool> bottlenecks() const;

    bool operator==(const Outline&) const = default;
};

} // namespace layercast

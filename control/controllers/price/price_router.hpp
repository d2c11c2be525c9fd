#pragma once

#include "control/controllers/price/child_outlines.hpp"

namespace layercast {

/// A router under `price`. It joins its links and its children's outlines into one problem, solves
/// that for the links, and works out what its parents should know of it.
class PriceRouter final : public RouterController {
public:
    bool plan(const Situation& situation) override;

private:
    /// What a parent is to be told of one session, besides its net marginal utilities.
    struct Report {
        bool outlined = false;
        Bytes outline;
    };

    /// The sessions that have one parent, and the size of the outline that it may be sent.
    struct Bundle {
        std::vector<std::size_t> roots;
        std::size_t most_bytes = 0;

        bool operator==(const Bundle&) const = default;
    };

    static std::vector<Bundle> bundles_of(const Situation& situation);
    void write_reports(const Outline& reduced);

    ChildOutlines children_;
    // Most calls change none of these three, and then the results below still hold.
    Outline outline_;
    std::vector<LayerCount> offers_; ///< by session
    std::vector<Bundle> bundles_;

    std::vector<std::vector<double>> net_utility_; ///< by session
    std::vector<LayerCount> planned_;              ///< by branch
    std::vector<LayerCount> unlimited_;            ///< likewise, if every layer were on offer
    std::vector<Report> reports_;                  ///< by session
};

} // namespace layercast

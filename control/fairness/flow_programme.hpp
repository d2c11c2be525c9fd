#pragma once

#include "control/fairness/network.hpp"
#include "control/fairness/programme.hpp"

namespace layercast::fairness {

struct Route {
    std::vector<std::size_t> path; ///< links
    Rate rate;
};

/// Every routing of unicast sessions as a linear programme: equations 1 to 3 of Retvari, Biro and
/// Cinkler, with flows by link and source in place of flows by path. Column r is the throughput of
/// receiver r, whose fixed path gives only its two ends. It refers to the network.
class FlowProgramme {
public:
    /// Throws InputError if a session has several receivers, or the network is too large.
    explicit FlowProgramme(const Network& network);

    Programme& programme() { return programme_; }
    /// What a column's value of 1 stands for.
    Rate unit() const { return unit_; }

    /// Of the last solution, by link. Those too small to tell from zero are zero.
    std::vector<double> link_prices() const;
    /// By receiver: the least sum of `prices` along a path between its ends.
    std::vector<double> distances(const std::vector<double>& prices) const;
    /// By receiver: paths that carry `rates` and use as little capacity as can be.
    std::vector<std::vector<Route>> route(const Rates& rates);

private:
    struct Commodity {
        std::size_t source = 0;
        std::size_t first_column = 0; ///< then one for each link
        std::vector<std::size_t> receivers;
    };

    std::size_t destination_of(std::size_t receiver) const;
    void conserve(Commodity& commodity);
    std::vector<Route> take_routes(std::size_t receiver, std::size_t source,
                                   std::vector<double>& flows) const;

    const Network& network_;
    Rate unit_{1};
    std::vector<std::vector<std::size_t>> entering_; ///< by node: the links with capacity
    std::vector<Commodity> commodities_;
    std::vector<std::size_t> link_rows_;
    Programme programme_;
};

} // namespace layercast::fairness

#include "control/fairness/utility_optimum.hpp"

#include "control/fairness/max_min.hpp"
#include "control/fairness/polyline.hpp"
#include "control/fairness/programme.hpp"

#include <cmath>
#include <stdexcept>

namespace layercast::fairness {
namespace {

constexpr int most_rounds = 300;
/// The objective is scaled so that the weightiest receiver has this worth.
constexpr double top_worth = 1e3;
/// Below this part of the top worth, the simplex's tolerance hides a receiver's curvature.
constexpr double faint = 1e-6;

/// Solves a linear programme on polylines again and again, as they close in on the optimum. Each
/// variable is measured in its max-min rate, so kilobits and gigabits can share a network.
class UtilitySolver {
public:
    explicit UtilitySolver(const Trees& trees)
        : trees_(trees), network_(trees.network()), scales_(max_min(trees).rates),
          stretches_(trees, maximum_rates(network_)) {
        const Rates alone = trees.rates_alone();
        const Rates most = maximum_rates(network_);
        for (std::size_t r = 0; r < scales_.size(); ++r) {
            const auto& receiver = network_.receivers[r];
            // Max-min gives nothing only where minima leave nothing.
            // Otherwise the limit is kept clear of the links', which then bear the whole price.
            const Rate high = scales_[r] == Rate{} ? Rate{} : std::min(most[r], alone[r] * 2);
            lines_.emplace_back(receiver.utility, receiver.min, high, scales_[r]);
            scales_[r] = std::max(scales_[r], Rate{1e-3});
        }
        build();
    }

    UtilityOptimum solve() {
        UtilityOptimum result{.prices = std::vector<double>(network_.links.size())};
        for (bool last = false; !last;) {
            const double unit = converge();
            last = true;
            for (std::size_t r = 0; r < lines_.size(); ++r)
                last = last && !is_faint(r, unit);
            collect_prices(unit, last ? 0 : top_worth * faint, result.prices);
            // The faint receivers cannot move the others, so they get a programme of their own.
            for (std::size_t r = 0; r < lines_.size(); ++r) {
                if (lines_[r].pinned() || (!last && is_faint(r, unit * 10)))
                    continue;
                const double price = programme_.price(receivers_[r].row) * unit / scales_[r].bps;
                result.bound += lines_[r].regret(price);
                lines_[r].pin();
            }
        }
        for (const Polyline& line : lines_)
            result.rates.push_back(line.rate());
        result.bound += total_utility(network_, result.rates);
        return result;
    }

private:
    struct Variables {
        std::size_t first_segment = 0;
        std::size_t segment_count = 0;
        std::size_t row = 0; ///< its segments fit in its last stretch
    };

    void build() {
        // Column s is the rate of stretch s.
        const Rates scale = stretches_.greatest_below(trees_, scales_);
        const Rates ceiling = stretches_.greatest_below(trees_, trees_.rates_alone());
        for (std::size_t s = 0; s < scale.size(); ++s) {
            programme_.add_column(0, 1 + 3 * (ceiling[s] / scale[s]));
            if (const std::size_t parent = stretches_.parent[s]; parent != none)
                programme_.add_row({{s, 1}, {parent, -(scale[parent] / scale[s])}}, -unbounded, 0);
        }
        for (std::size_t link = 0; link < network_.links.size(); ++link) {
            std::vector<Programme::Term> terms;
            for (const std::size_t s : stretches_.on_link[link])
                terms.push_back({s, scale[s] / scale_of_link(link)});
            const double capacity = network_.links[link].capacity / scale_of_link(link);
            link_rows_.push_back(terms.empty() ? none
                                               : programme_.add_row(terms, -unbounded, capacity));
        }
        for (std::size_t r = 0; r < lines_.size(); ++r) {
            Variables receiver{programme_.column_count(), lines_[r].segments().size()};
            std::vector<Programme::Term> terms;
            for (std::size_t i = 0; i < receiver.segment_count; ++i)
                terms.push_back({programme_.add_column(0, 0), 1});
            if (const std::size_t s = stretches_.of_receiver[r]; s != none)
                terms.push_back({s, -(scale[s] / scales_[r])});
            receiver.row = programme_.add_row(terms, -unbounded, unbounded);
            receivers_.push_back(receiver);
        }
    }

    Rate scale_of_link(std::size_t link) const {
        return std::max(network_.links[link].capacity, Rate{1});
    }

    double worth_of(std::size_t r) const { return lines_[r].slope() * scales_[r].bps; }

    bool is_faint(std::size_t r, double unit) const {
        return !lines_[r].pinned() && worth_of(r) < unit * top_worth * faint;
    }

    /// Returns the utility that one unit of the objective stands for.
    double converge() {
        for (int round = 0; round < most_rounds; ++round) {
            const double unit = draw_polylines();
            if (!programme_.solve())
                break;
            int unsettled = 0;
            for (std::size_t r = 0; r < lines_.size(); ++r) {
                Rate rate = lines_[r].low();
                for (std::size_t i = 0; i < receivers_[r].segment_count; ++i)
                    rate += scales_[r] * programme_.value(receivers_[r].first_segment + i);
                unsettled += lines_[r].move_to(rate) || is_faint(r, unit) ? 0 : 1;
            }
            if (unsettled == 0)
                return unit;
        }
        throw std::runtime_error("the search for the most utility did not converge");
    }

    double draw_polylines() {
        double unit = std::numeric_limits<double>::min();
        for (std::size_t r = 0; r < lines_.size(); ++r)
            unit = std::max(unit, worth_of(r) / top_worth);
        for (std::size_t r = 0; r < lines_.size(); ++r) {
            std::size_t column = receivers_[r].first_segment;
            for (const auto& segment : lines_[r].segments()) {
                const double worth = segment.slope * scales_[r].bps / unit;
                programme_.set_bounds(column, 0, segment.length / scales_[r]);
                programme_.set_worth(column++, std::min(worth, top_worth / faint));
            }
            if (stretches_.of_receiver[r] != none)
                programme_.set_row_bounds(receivers_[r].row, -unbounded,
                                          -(lines_[r].low() / scales_[r]));
        }
        return unit;
    }

    void collect_prices(double unit, double least, std::vector<double>& prices) const {
        for (std::size_t link = 0; link < prices.size(); ++link)
            if (link_rows_[link] != none && prices[link] == 0)
                if (const double price = programme_.price(link_rows_[link]); price > least)
                    prices[link] = price * unit / scale_of_link(link).bps;
    }

    const Trees& trees_;
    const Network& network_;
    Rates scales_;
    Stretches stretches_;
    std::vector<Polyline> lines_;
    Programme programme_;
    std::vector<Variables> receivers_;
    std::vector<std::size_t> link_rows_;
};

Bottlenecks dearest_links(const Trees& trees, const UtilityOptimum& optimum) {
    constexpr double nearly = 1 - 1e-5;
    const Network& network = trees.network();
    const auto carried = trees.greatest_below(optimum.rates);
    const auto loads = trees.loads(optimum.rates);
    const Rates most = maximum_rates(network);
    Bottlenecks dearest(most.size(), none);
    for (std::size_t r = 0; r < most.size(); ++r) {
        const Rate rate = optimum.rates[r];
        if (rate >= most[r] * nearly || network.receivers[r].utility.slope(rate / nearly) <= 0)
            continue;
        for (std::size_t b = trees.leaf_of(r);
             b != none && rate + Rate{1e-3} >= carried[b] * nearly; b = trees.parent_of(b)) {
            const std::size_t link = trees.link_of(b);
            if (loads[link] >= network.links[link].capacity * nearly &&
                (dearest[r] == none || optimum.prices[link] > optimum.prices[dearest[r]]))
                dearest[r] = link;
        }
    }
    return dearest;
}

} // namespace

UtilityOptimum utility_optimum(const Trees& trees) {
    if (trees.network().receivers.empty())
        return {.prices = std::vector<double>(trees.network().links.size())};
    UtilityOptimum optimum = UtilitySolver(trees).solve();
    optimum.bottlenecks = dearest_links(trees, optimum);
    return optimum;
}

} // namespace layercast::fairness

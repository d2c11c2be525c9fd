#pragma once

#include "control/controllers/bidding/claim.hpp"

namespace layercast {

/// Chooses the whole layers of the most net utility that fit a link: greedily by marginal utility,
/// and then by trying every combination of the few claims nearest the margin.
class Knapsack {
public:
    enum class Question {
        wish,  ///< among all the layers wanted, each at its cost upstream
        grant, ///< among those offered, for which the path upstream has set bandwidth aside already
    };

    Knapsack(Claims claims, Rate available, double price, Question question);

    /// By claim.
    const std::vector<LayerCount>& answer() const { return answer_; }
    /// Corrects Claim::net_utility near the margin, by what each layer would really displace.
    void write_net_utilities() const;

private:
    struct Choice {
        std::vector<LayerCount> layers;
        Rate load;
        double net_utility = 0;
    };

    /// A claim in the search.
    struct Contender {
        std::size_t index = 0;
        unsigned greedy = 0; ///< its layers before the search
        /// By its layer count, the most that all can gain with no more than they are offered.
        std::array<std::optional<double>, max_layers.value + 1> totals;
    };

    double cost(const Claim& claim, unsigned layer) const;
    double bonus(const Claim& claim, unsigned layer) const;
    double utility_less_cost(std::size_t index, unsigned layer) const;
    void set(Choice& choice, std::size_t index, LayerCount count) const;
    template <typename Rank>
    void fill(Choice& choice, const std::vector<LayerCount>& limits, Rank rank) const;
    Choice filled(Choice choice) const;
    Choice minimum_rates() const;
    Choice incumbents() const;
    void choose_contenders();
    void search(std::size_t depth, Choice& trial);
    void consider(const Choice& trial);

    Claims claims_;
    Rate available_;
    double price_;
    Question question_;
    std::vector<LayerCount> limits_;
    Choice least_;
    Choice best_;
    std::vector<Contender> contenders_;
    std::vector<LayerCount> answer_;
};

} // namespace layercast

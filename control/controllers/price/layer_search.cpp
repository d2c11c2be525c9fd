// The problem contains the knapsack problem, so no quick method is always exact. This one runs a
// local search from several starts.
#include "control/controllers/price/layer_search.hpp"

#include "control/controllers/price/exchanges.hpp"
#include "control/model/random.hpp"

namespace layercast {
namespace {

/// In branches visited. It takes a few milliseconds, which is well within a link window.
constexpr std::size_t most_work = 400'000;
/// Of the contested utility. It is about the rounding on the wire, so less moves no viewer's
/// picture.
constexpr double least_advantage = 5e-4;
/// Starts from a shaken copy of the best answer, to leave one that no single exchange improves.
constexpr unsigned shakes = 16;
/// A shake empties and raises these parts of the branches, and so keeps most of what was good.
constexpr double emptied_part = 0.3;
constexpr double raised_part = 0.2;

} // namespace

std::vector<LayerCount> search_layers(const Outline& outline, std::vector<LayerCount> present) {
    Exchanges search(outline, most_work);
    // Each exchange looks at every audience. With too many for one round of exchanges, a newcomer
    // might never have its turn. Filling from nothing is then wrong by a tiny part at most.
    if (const std::size_t count = search.audiences().size(); count * count > most_work) {
        search.restart_from(std::vector(present.size(), max_layers));
        return search.allocation().layers();
    }
    std::vector<LayerCount> best;
    double to_beat = -1;
    const auto improve_and_compare = [&] {
        search.improve();
        if (search.contested_utility() > to_beat) {
            best = search.allocation().layers();
            to_beat = search.contested_utility() * (1 + least_advantage);
        }
    };
    search.restart_from(std::move(present));
    improve_and_compare();
    search.restart_from(std::vector<LayerCount>(best.size()));
    improve_and_compare();

    Random random(1); // so that the same question always gets the same answer
    for (unsigned shake = 0; shake < shakes && !search.is_exhausted(); ++shake) {
        std::vector<LayerCount> start = best;
        for (const std::size_t branch : search.audiences())
            if (random.chance(emptied_part))
                start[branch] = {};
        search.restart_from(std::move(start));
        for (const std::size_t branch : search.audiences())
            if (random.chance(raised_part) && !search.is_exhausted())
                search.force_up(branch);
        improve_and_compare();
    }
    return best;
}

} // namespace layercast

#include "tools/experiment/report/link_use.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <set>

namespace layercast {
namespace {

/// Off every path, a link with less load than this carries only rate packets and acknowledgements.
constexpr double least_notable_load = 0.1;

LinkUse use_of(const Scenario& scenario, Scenario::Hop hop,
               std::vector<const LinkSample*> samples) {
    std::sort(samples.begin(), samples.end(), [](auto* a, auto* b) { return a->time < b->time; });
    LinkUse use{hop.link, scenario.nodes[scenario.tail_of(hop)].name,
                scenario.nodes[scenario.head_of(hop)].name, std::move(samples)};
    Rate offered;
    Rate capacity;
    for (const LinkSample* sample : use.samples) {
        use.drops += sample->drops;
        const bool limits = sample->price > 0 || sample->advertised > Rate{};
        use.congested += (limits ? 1 : sample->congested) / static_cast<double>(use.samples.size());
        if (sample->capacity > Rate{}) {
            offered += sample->offered;
            capacity += sample->capacity;
            use.mean_load = offered / capacity;
            use.peak_load = std::max(use.peak_load, sample->offered / sample->capacity);
        }
    }
    return use;
}

} // namespace

std::vector<LinkUse> link_uses(const Run& run) {
    std::set<Scenario::Hop> on_paths;
    for (const auto& receiver : run.scenario.receivers)
        on_paths.insert(receiver.path.begin(), receiver.path.end());
    for (const auto& event : run.scenario.events)
        on_paths.insert(event.path.begin(), event.path.end());
    std::map<Scenario::Hop, std::vector<const LinkSample*>> by_hop;
    for (const auto& sample : run.links)
        by_hop[sample.hop].push_back(&sample);

    std::vector<LinkUse> uses;
    for (auto& [hop, samples] : by_hop)
        if (LinkUse use = use_of(run.scenario, hop, std::move(samples));
            on_paths.contains(hop) || use.peak_load >= least_notable_load || use.drops > 0)
            uses.push_back(std::move(use));
    std::stable_sort(uses.begin(), uses.end(),
                     [](auto& a, auto& b) { return a.mean_load > b.mean_load; });
    return uses;
}

TextTable links_table(const std::vector<LinkUse>& uses) {
    const auto percent = [](double part) { return fmt::format("{:.1f}%", 100 * part); };
    TextTable table{{{"link", "mean load", "peak load", "time congested", "packets dropped"}}};
    for (const auto& use : uses)
        table.rows.push_back({use.title(), percent(use.mean_load), percent(use.peak_load),
                              percent(use.congested), std::to_string(use.drops)});
    return table;
}

} // namespace layercast

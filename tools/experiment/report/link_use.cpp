#include "tools/experiment/report/link_use.hpp"

#include "tools/common/scenario/routes.hpp"
#include "tools/experiment/report/result_tables.hpp"
#include "tools/experiment/report/statistics.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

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
    std::vector<double> delays;
    for (const LinkSample* sample : use.samples) {
        use.drops += sample->drops;
        if (sample->queue_delay)
            delays.push_back(to_seconds(*sample->queue_delay));
        const bool limits = sample->price > 0 || sample->advertised > Rate{};
        use.congested += (limits ? 1 : sample->congested) / static_cast<double>(use.samples.size());
        if (sample->capacity > Rate{}) {
            offered += sample->offered;
            capacity += sample->capacity;
            use.mean_load = offered / capacity;
            use.peak_load = std::max(use.peak_load, sample->offered / sample->capacity);
        }
    }
    use.queue_delay_p95_s = quantile(std::move(delays), 0.95);
    use.follows_trace = scenario.trace_of(hop) != nullptr;
    return use;
}

} // namespace

std::vector<LinkUse> link_uses(const Run& run) {
    const auto on_paths = hops_in_use(run.scenario);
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
    TextTable table{
        {{"link", "mean load", "peak load", "time congested", "queue delay", "packets dropped"}}};
    for (const auto& use : uses)
        table.rows.push_back({use.title(), percent(use.mean_load), percent(use.peak_load),
                              percent(use.congested),
                              use.queue_delay_p95_s ? delay_in_words(*use.queue_delay_p95_s) : "–",
                              std::to_string(use.drops)});
    return table;
}

} // namespace layercast

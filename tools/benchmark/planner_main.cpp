// Times the planner on networks of the size of the Topology Zoo's Kdl and Geant2009, and prints
// JSON.
#include "control/fairness/any_route.hpp"
#include "control/fairness/max_min.hpp"
#include "control/fairness/maximally_fair.hpp"
#include "control/fairness/split.hpp"
#include "control/fairness/utility_optimum.hpp"
#include "control/model/random.hpp"
#include "tools/benchmark/comparison.hpp"
#include "tools/common/command/command.hpp"
#include "tools/common/optimum/snapshot.hpp"
#include "tools/planner/import/topology.hpp"

#include <fmt/core.h>

#include <cstdlib>
#include <ctime>

#include <sys/resource.h>

using namespace layercast;
using namespace layercast::fairness;

namespace {

/// A long thin tree with short chords, as a carrier's network is.
Graph generated_graph(std::size_t nodes, std::size_t edges, const std::vector<Rate>& speeds) {
    constexpr std::size_t reach = 30;
    Random random(1);
    Graph graph{"generated"};
    for (std::size_t node = 0; node < nodes; ++node)
        graph.nodes.push_back({std::to_string(node)});
    for (std::size_t edge = 1; edge <= edges; ++edge) {
        const std::size_t node = edge < nodes ? edge : 1 + random.below(nodes - 1);
        graph.edges.push_back({node - 1 - random.below(std::min(node, reach)), node,
                               speeds[random.below(speeds.size())]});
    }
    return graph;
}

std::string scenario_on(const Graph& graph, const Placement& placement) {
    Import import = import_links(graph, std::nullopt);
    place_sessions(import, placement);
    size_layers(import);
    return scenario_toml(import);
}

double processor_seconds(const std::function<void()>& work) {
    const std::clock_t start = std::clock();
    work();
    return static_cast<double>(std::clock() - start) / CLOCKS_PER_SEC;
}

/// From the scenario's text to the answer.
double seconds_to_plan(const std::string& text, const std::function<void(const Trees&)>& solve) {
    return processor_seconds([&] {
        const Snapshot snapshot(parse_scenario(text, "bench"), 0s);
        solve(Trees(snapshot.network));
    });
}

double seconds_to_split(std::size_t receivers, unsigned groups) {
    Random random(1);
    Audience audience(receivers);
    for (Listener& listener : audience)
        listener.capacity = Rate::mbit(random.between(0, 100));
    return processor_seconds([&] {
        fairest_split(audience, groups, {});
        best_welfare_split(audience, groups, {});
    });
}

int run_benchmarks(const std::string& folder) {
    const bool real = !folder.empty();
    const std::string kdl = scenario_on(real ? read_graphml(folder + "/Kdl.graphml")
                                             : generated_graph(754, 899, {{1e9}}),
                                        {100, 100});
    const std::string geant = scenario_on(
        real ? read_graphml(folder + "/Geant2009.graphml")
             : generated_graph(34, 52, {{155e6}, {2.5e9}, {10e9}, {10e9}, {10e9}, {10e9}}),
        {100, 1});

    // The first reading also pays for growing the heap.
    const auto reading = [&] { return seconds_to_plan(kdl, [](const Trees&) {}); };
    const double baseline = std::min({reading(), reading(), reading()});
    using benchmark::rounded;
    benchmark::Json results;
    const auto report = [&](const char* name, double seconds, double limit) {
        results[name] = {{"seconds", rounded(seconds, 3)},
                         {"limit_seconds", limit},
                         {"vs_reading", rounded(seconds / baseline, 2)}};
    };
    report("max_min_100x100", seconds_to_plan(kdl, max_min), 1);
    report("maximally_fair_100x100", seconds_to_plan(kdl, maximally_fair), 1);
    report("utility_100x100", seconds_to_plan(kdl, utility_optimum), 30);
    report("layers_1000_into_16", seconds_to_split(1000, 16), 2);
    report("any_route_100_pairs",
           seconds_to_plan(geant, [](const Trees& trees) { any_route_max_min(trees.network()); }),
           10);

    rusage usage{};
    getrusage(RUSAGE_SELF, &usage);
    const benchmark::Json all{{"topologies", real ? "Kdl and Geant2009" : "generated"},
                              {"reading_seconds", rounded(baseline, 3)},
                              {"peak_resident_mb", usage.ru_maxrss * 1024 / 1000000},
                              {"limit_resident_mb", 1000},
                              {"results", results}};
    fmt::print("{}\n", all.dump(2));
    return 0;
}

} // namespace

int main(int argc, char** argv) {
    return run_program("bench-planner", "Time the planner at scale, in processor time", argc, argv,
                       [](Command program) {
                           auto& folder = program.keep<std::string>();
                           if (const char* from_environment = std::getenv("LAYERCAST_TOPOLOGIES"))
                               folder = from_environment;
                           program.option(
                               "--topologies", "DIR",
                               "Holds Kdl.graphml and Geant2009.graphml (LAYERCAST_TOPOLOGIES, "
                               "else networks of their size are generated)",
                               [&](const auto& text) { folder = text; });
                           program.action([&] { return run_benchmarks(folder); });
                       });
}

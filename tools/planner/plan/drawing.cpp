#include "tools/planner/plan/drawing.hpp"

#include "agent/input/quantity.hpp"
#include "control/model/input_error.hpp"
#include "tools/common/draw/topology.hpp"

#include <fmt/core.h>

#include <cerrno>
#include <cstdio>
#include <cstring>

namespace layercast {
namespace {

void label_links(const Scenario& scenario, const Plan& plan, TopologyLabels& labels) {
    const auto& links = plan.snapshot.network.links;
    const auto in_use = plan.links_in_use();
    for (const std::size_t link : in_use)
        labels.links[Snapshot::hop_of(link).link].lines.clear();
    for (const std::size_t link : in_use) {
        auto& lines = labels.links[Snapshot::hop_of(link).link].lines;
        lines.push_back(fmt::format("to {}: {} of {}", scenario.nodes[links[link].to].name,
                                    describe_rate(plan.loads[link]),
                                    describe_rate(links[link].capacity)));
        if (!plan.prices.empty() && plan.prices[link] > 0)
            lines.push_back(fmt::format("price {:.3g}", plan.prices[link]));
    }
    for (const auto& bottleneck : plan.bottlenecks)
        for (const std::size_t link : bottleneck)
            labels.links[Snapshot::hop_of(link).link].highlighted = true;
}

void label_nodes(const Scenario& scenario, const Plan& plan, const std::vector<std::string>& notes,
                 TopologyLabels& labels) {
    for (auto& node : labels.nodes)
        node.lines.clear();
    for (const auto& session : scenario.sessions)
        labels.nodes[session.source].lines.push_back("source of " + session.name);
    for (std::size_t r = 0; r < plan.rates.size(); ++r) {
        const auto& receiver = scenario.receivers[plan.snapshot.receivers[r]];
        const bool noted = r < notes.size() && !notes[r].empty();
        labels.nodes[receiver.node].lines.push_back(
            fmt::format("{} ({}): {}", receiver.name, scenario.sessions[receiver.session].name,
                        noted ? notes[r] : describe_rate(plan.rates[r])));
    }
    for (const std::size_t r : plan.snapshot.cut_off)
        labels.nodes[scenario.receivers[r].node].lines.push_back(scenario.receivers[r].name +
                                                                 ": cut off");
}

void save_drawing(const std::string& path, std::string_view contents) {
    FILE* file = std::fopen(path.c_str(), "we");
    if (file == nullptr)
        throw InputError(fmt::format("{}: {}", path, std::strerror(errno)));
    const bool whole = std::fwrite(contents.data(), 1, contents.size(), file) == contents.size();
    if (std::fclose(file) != 0 || !whole)
        throw std::runtime_error(fmt::format("{}: {}", path, std::strerror(errno)));
}

} // namespace

std::string parse_drawing_name(const std::string& path) {
    if (!path.ends_with(".svg") && !path.ends_with(".dot"))
        throw InputError(fmt::format("{}: a drawing's name must end in .svg or .dot", path));
    return path;
}

void draw_plan(const Scenario& scenario, const Plan& plan, const std::string& path,
               const std::vector<std::string>& notes) {
    TopologyLabels labels(scenario);
    label_links(scenario, plan, labels);
    label_nodes(scenario, plan, notes, labels);
    save_drawing(path, path.ends_with(".dot") ? topology_dot(scenario, labels)
                                              : draw_topology(scenario, labels));
}

} // namespace layercast

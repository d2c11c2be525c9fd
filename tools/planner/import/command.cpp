#include "agent/input/quantity.hpp"
#include "control/model/input_error.hpp"
#include "tools/planner/commands.hpp"
#include "tools/planner/import/topology.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

struct ImportArguments {
    std::string path;
    std::optional<Rate> default_capacity;
    std::optional<Rate> scale_to;
    bool lab = false;
    bool place = false;
    Placement placement;
};

int run_import(const ImportArguments& arguments) {
    if (arguments.lab && arguments.scale_to)
        throw InputError("give --lab or --scale-to, not both");
    Import import = import_links(read_graphml(arguments.path), arguments.default_capacity);
    if (arguments.place)
        place_sessions(import, arguments.placement);
    if (arguments.scale_to)
        scale_links(import, *arguments.scale_to);
    if (arguments.lab)
        scale_links_for_lab(import);
    size_layers(import);
    for (const std::string& assumption : import.assumptions)
        fmt::print(stderr, "note: {}\n", assumption);
    fmt::print("{}", scenario_toml(import));
    return 0;
}

} // namespace

void add_import_command(Command program) {
    Command command = program.add("import", "Print a scenario for a Topology Zoo network");
    auto& arguments = command.keep<ImportArguments>();
    const auto count_into = [&arguments](unsigned& count, std::int64_t most) {
        return [&arguments, &count, most](const std::string& text) {
            count = static_cast<unsigned>(parse_integer(text, 1, most));
            arguments.place = true;
        };
    };
    command.required("GRAPHML", "FILE", "The network",
                     [&](const auto& text) { arguments.path = text; });
    command.option(
        "--default-capacity", "RATE", "For edges with no speed (the others' median, or 1Gbit)",
        [&](const auto& text) { arguments.default_capacity = parse_positive_rate(text); });
    command.option("--sessions", "N", "How many sessions to place",
                   count_into(arguments.placement.sessions, max_scenario_sessions));
    command.option("--receivers", "N", "How many receivers each session has (1)",
                   count_into(arguments.placement.receivers, max_scenario_receivers));
    command.option("--seed", "N", "Chooses the places (1)", [&](const auto& text) {
        arguments.placement.seed = parse_as<std::uint64_t>(text);
    });
    command.flag("--lab", "Scale the capacities to what `layercast lab` can carry", arguments.lab);
    command.option("--scale-to", "RATE", "Scale the capacities so that the fastest link has this",
                   [&](const auto& text) { arguments.scale_to = parse_positive_rate(text); });
    command.action([&] { return run_import(arguments); });
}

} // namespace layercast

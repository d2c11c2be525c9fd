#include "agent/input/text.hpp"
#include "agent/input/text_file.hpp"
#include "tools/common/scenario/flags.hpp"
#include "tools/planner/commands.hpp"
#include "tools/planner/layers/design.hpp"
#include "tools/planner/plan/drawing.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

constexpr unsigned max_design_groups = 64;

struct LayersArguments {
    std::optional<ReceiverList> typed;
    std::optional<std::string> file;
    std::optional<std::string> scenario;
    std::optional<Distribution> random;

    std::optional<std::string> session;
    std::optional<Duration> at;
    std::optional<std::string> drawing;
    std::optional<unsigned> receivers;
    std::optional<std::uint64_t> seed;

    std::optional<std::string> floors;
    unsigned groups = 1;
    fairness::FairnessFunction function;
    bool sweep = false;
    bool json = false;

    void validate() const {
        const std::array sources{typed.has_value(), file.has_value(), scenario.has_value(),
                                 random.has_value()};
        if (std::ranges::count(sources, true) != 1)
            throw InputError("give one of --capacities, --file, --scenario and --random");
        if (!scenario && (session || at || drawing))
            throw InputError("--session, --at and --draw go with --scenario");
        if (!random && (receivers || seed))
            throw InputError("--receivers and --seed go with --random");
    }
};

LayersAnswer design_for(ReceiverList receiver_list, const LayersArguments& arguments) {
    try {
        if (arguments.floors)
            receiver_list.set_floors(*arguments.floors);
    } catch (const InputError& error) {
        throw InputError(fmt::format("--floors: {}", error.what()));
    }
    LayersAnswer answer{std::move(receiver_list), arguments.function};
    for (unsigned groups = arguments.sweep ? 1 : arguments.groups; groups <= arguments.groups;
         ++groups)
        answer.designs.emplace_back(answer.receiver_list.audience, groups, answer.function);
    return answer;
}

Plan max_min_plan(const Scenario& scenario, const std::string& path, Duration time) {
    try {
        return {scenario, time, Objective::max_min, {}};
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", path, error.what()));
    }
}

LayersAnswer design_for_scenario(const std::string& path, const LayersArguments& arguments) {
    const Scenario scenario = read_scenario(path);
    const Plan plan = max_min_plan(scenario, path, arguments.at.value_or(0s));
    LayersAnswer answer = design_for(receivers_in(scenario, plan, arguments.session), arguments);
    const fairness::Split& split = answer.designs.back().fairest;
    std::vector<std::string> notes(plan.rates.size());
    for (std::size_t i = 0; i < split.group_of.size(); ++i) {
        const std::size_t r = answer.receiver_list.in_plan[i];
        const auto& links = plan.bottlenecks[r];
        answer.bottlenecks.push_back(links.empty() ? ""
                                                   : plan.snapshot.network.links[links[0]].name);
        notes[r] = split.fairness[i] == 0
                       ? "no group"
                       : fmt::format("group {}, {}", split.group_of[i] + 1,
                                     describe_rate(split.group_rates[split.group_of[i]]));
    }
    if (arguments.drawing)
        draw_plan(scenario, plan, *arguments.drawing, notes);
    return answer;
}

LayersAnswer design_as_asked(const LayersArguments& arguments) {
    arguments.validate();
    if (arguments.scenario)
        return design_for_scenario(*arguments.scenario, arguments);
    if (arguments.file)
        return design_for(parse_receiver_list(read_text_file(*arguments.file), *arguments.file),
                          arguments);
    if (arguments.random)
        return design_for(random_receivers(*arguments.random, arguments.receivers.value_or(100),
                                           arguments.seed.value_or(1)),
                          arguments);
    return design_for(arguments.typed.value(), arguments);
}

} // namespace

void add_layers_command(Command program) {
    Command command = program.add("layers", "Choose a source's layer rates for its receivers");
    auto& arguments = command.keep<LayersArguments>();
    command.required(
        "--groups", "N", "How many groups, and so layers, there may be", [&](const auto& text) {
            arguments.groups = static_cast<unsigned>(parse_integer(text, 1, max_design_groups));
        });
    command.option("--capacities", "RATE,...", "What each receiver can take",
                   [&](const auto& text) { arguments.typed = parse_typed_receivers(text); });
    command.option("--file", "FILE", "The same from a list, or a table of name, capacity and floor",
                   parse_into(arguments.file));
    command.option("--scenario", "FILE", "The same from a scenario's max-min plan",
                   parse_into(arguments.scenario));
    command.option("--session", "NAME", "Which of the scenario's sessions",
                   parse_into(arguments.session));
    command.option("--at", "TIME", "Take the scenario as it is then (0s)",
                   parse_into(arguments.at));
    command.option("--draw", "FILE", "Draw the groups on the network, as .svg or .dot",
                   [&](const std::string& path) { arguments.drawing = parse_drawing_name(path); });
    command.option("--random", "NAME",
                   "Draw capacities at random: " + alternatives(names_of(Distribution{})),
                   parse_into(arguments.random));
    command.option("--receivers", "N", "How many to draw (100)", [&](const auto& text) {
        arguments.receivers = static_cast<unsigned>(parse_integer(text, 1, max_listed_receivers));
    });
    command.option("--seed", "N", "Chooses the draw (1)", parse_into(arguments.seed));
    command.option("--fairness", "NAME",
                   alternatives(names_of(arguments.function.shape)) + " (ratio)",
                   parse_into(arguments.function.shape));
    command.flag("--lossless", "A rate above a receiver's capacity is of no use to it",
                 arguments.function.lossless);
    command.option("--floors", "RATE,...",
                   "The least rate that is of use: one for all, or one each",
                   parse_into(arguments.floors));
    command.flag("--sweep", "Also compare every smaller number of groups", arguments.sweep);
    command.flag("--json", "Print JSON", arguments.json);
    command.action([&] {
        const LayersAnswer answer = design_as_asked(arguments);
        fmt::print("{}", arguments.json ? layers_json(answer) : layers_text(answer));
        return 0;
    });
}

} // namespace layercast

#include "tools/planner/layers/design.hpp"

#include "agent/input/quantity.hpp"
#include "tools/common/draw/table.hpp"
#include "tools/planner/plan/json.hpp"

namespace layercast {
namespace {

using namespace fairness;

double mean_fairness(const Split& split) {
    return split.welfare() / static_cast<double>(split.fairness.size());
}

std::string describe_fairness(const LayersAnswer& answer, double value) {
    return answer.function.shape == FairnessFunction::Shape::rate ? describe_rate({value})
                                                                  : fmt::format("{:.3f}", value);
}

TextTable group_table(const Split& split) {
    TextTable table{{{"group", "rate", "its top layer", "receivers"}}};
    const auto layers = split.layer_rates();
    for (std::size_t group = 0; group < layers.size(); ++group)
        table.rows.push_back({std::to_string(group + 1), describe_rate(split.group_rates[group]),
                              describe_rate(layers[group]),
                              std::to_string(std::ranges::count(split.group_of, group))});
    return table;
}

TextTable receiver_table(const LayersAnswer& answer, const Split& split) {
    const bool planned = !answer.bottlenecks.empty();
    TextTable table{{{"receiver", "capacity", "group", "rate", "fairness"}}, planned ? 2U : 1U};
    if (planned)
        table.rows[0].insert(table.rows[0].begin() + 1, "bottleneck");
    for (std::size_t r = 0; r < split.group_of.size(); ++r) {
        const bool served = split.fairness[r] > 0;
        table.rows.push_back({answer.receiver_list.names[r],
                              describe_rate(answer.receiver_list.audience[r].capacity),
                              served ? std::to_string(split.group_of[r] + 1) : "none",
                              served ? describe_rate(split.group_rates[split.group_of[r]]) : "-",
                              describe_fairness(answer, split.fairness[r])});
        if (planned)
            table.rows.back().insert(table.rows.back().begin() + 1,
                                     answer.bottlenecks[r].empty() ? "none: it has all it can use"
                                                                   : answer.bottlenecks[r]);
    }
    return table;
}

TextTable comparison_table(const LayersAnswer& answer) {
    TextTable table{{{"groups", "fairest: least", "mean", "best welfare: least", "mean"}}};
    for (const Design& design : answer.designs) {
        table.rows.push_back({std::to_string(design.groups)});
        for (const Split* split : {&design.fairest, &design.best_welfare})
            for (const double value : {split->least_fairness(), mean_fairness(*split)})
                table.rows.back().push_back(describe_fairness(answer, value));
    }
    return table;
}

/// Whole bits, rounded so that no sum of layers goes over its group's rate.
std::string layers_line(const Split& split) {
    std::string list;
    Rate below;
    for (const Rate rate : split.group_rates) {
        const Rate level{std::max(below.bps + 1, std::floor(rate.bps * (1 + 1e-12)))};
        list += fmt::format("{}\"{}\"", list.empty() ? "" : ", ", format_rate(level - below));
        below = level;
    }
    return fmt::format("layers = [{}]\n", list);
}

OrderedJson split_json(const Split& split) {
    const auto list = [](const std::vector<Rate>& rates) {
        auto json = OrderedJson::array();
        for (const Rate rate : rates)
            json.push_back(tidy(rate));
        return json;
    };
    return {{"group_rates_bps", list(split.group_rates)},
            {"layer_rates_bps", list(split.layer_rates())},
            {"min_fairness", tidy(split.least_fairness())},
            {"mean_fairness", tidy(mean_fairness(split))}};
}

OrderedJson design_json(const Design& design) {
    OrderedJson json{{"groups", design.groups}};
    json.update(split_json(design.fairest));
    json["best_welfare"] = split_json(design.best_welfare);
    return json;
}

} // namespace

std::string layers_text(const LayersAnswer& answer) {
    const Design& design = answer.designs.back();
    std::string text = receiver_table(answer, design.fairest).for_terminal() + '\n' +
                       group_table(design.fairest).for_terminal() + '\n' +
                       comparison_table(answer).for_terminal() + '\n';
    if (!answer.receiver_list.cut_off.empty())
        text += "Cut off, and so left out: " + answer.receiver_list.cut_off_list() + ".\n";
    if (design.fairest.group_rates.size() < design.groups)
        text += "More groups would be no fairer.\n";
    if (design.fairest.group_rates.size() > max_layers.value)
        return text + fmt::format("A session has at most {} layers.\n", max_layers.value);
    return text + "For a scenario's session: " + layers_line(design.fairest);
}

std::string layers_json(const LayersAnswer& answer) {
    const Split& split = answer.designs.back().fairest;
    OrderedJson json = design_json(answer.designs.back());
    json["fairness"] = name_of(answer.function.shape);
    json["lossless"] = answer.function.lossless;
    if (!answer.receiver_list.cut_off.empty())
        json["cut_off"] = answer.receiver_list.cut_off;
    for (std::size_t i = 0; answer.designs.size() > 1 && i < answer.designs.size(); ++i)
        json["sweep"].push_back(design_json(answer.designs[i]));
    for (std::size_t r = 0; r < split.group_of.size(); ++r) {
        OrderedJson receiver{
            {"capacity_bps", tidy(answer.receiver_list.audience[r].capacity)},
            {"floor_bps", tidy(answer.receiver_list.audience[r].floor)},
            {"group", split.fairness[r] > 0 ? OrderedJson(split.group_of[r] + 1) : OrderedJson()},
            {"fairness", tidy(split.fairness[r])}};
        if (!answer.bottlenecks.empty())
            receiver["bottleneck"] = answer.bottlenecks[r].empty()
                                         ? OrderedJson::array()
                                         : OrderedJson::array({answer.bottlenecks[r]});
        json["receivers"][answer.receiver_list.names[r]] = receiver;
    }
    return json_text(json);
}

} // namespace layercast

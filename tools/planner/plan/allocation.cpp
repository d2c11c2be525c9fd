#include "tools/planner/plan/allocation.hpp"

#include "agent/input/quantity.hpp"
#include "agent/input/text.hpp"
#include "tools/common/csv/rows.hpp"
#include "tools/common/samples/intervals.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <map>

namespace layercast {
namespace {

constexpr int max_json_nesting = 16;
/// A table shows four digits.
constexpr fairness::Tolerance typed_tolerance{1e-3};

/// Each with a name and a rate as text.
std::vector<Row> rows_of_json(std::string_view text, const std::string& name) {
    using Json = nlohmann::json;
    std::vector<Row> rows;
    try {
        const Json json = Json::parse(text, [&](int depth, Json::parse_event_t, Json&) {
            if (depth > max_json_nesting)
                throw InputError(
                    fmt::format("{}: nested deeper than the limit of {}", name, max_json_nesting));
            return true;
        });
        for (const auto& [receiver, values] : json.at("receivers").get_ref<const Json::object_t&>())
            rows.push_back(
                {name, {receiver, fmt::format("{}bit", values.at("rate_bps").get<double>())}});
    } catch (const Json::exception& error) {
        const std::string_view cause = error.what();
        throw InputError(fmt::format("{}: this is not what plan --json prints: {}", name,
                                     cause.substr(cause.find(']') + 2)));
    }
    return rows;
}

std::vector<Row> rows_of_table(std::string_view text, const std::string& name) {
    std::vector<Row> pairs;
    for (const Row& row : parse_rows(text, name)) {
        if (row.fields.size() % 2 != 0)
            row.refuse("expected a receiver's name and its rate");
        if (pairs.empty() && lower_case(row.fields[1]) == "rate")
            continue;
        for (std::size_t i = 0; i < row.fields.size(); i += 2)
            pairs.push_back({row.place, {row.fields[i], row.fields[i + 1]}});
    }
    return pairs;
}

std::vector<std::optional<Rate>> rates_by_receiver(const std::vector<Row>& rows,
                                                   const Scenario& scenario, Duration time) {
    std::vector<std::string_view> names;
    std::map<std::string_view, std::size_t> numbers;
    for (const auto& receiver : scenario.receivers) {
        numbers[receiver.name] = names.size();
        names.emplace_back(receiver.name);
    }
    std::vector<std::optional<Rate>> rates(names.size());
    for (const Row& row : rows) {
        const std::string& name = row.fields[0];
        const auto found = numbers.find(name);
        if (found == numbers.end())
            row.refuse("unknown receiver " + quote(name) + suggestion(name, names));
        auto& rate = rates[found->second];
        if (rate)
            row.refuse("duplicate receiver " + quote(name));
        rate = row.parse(1, parse_rate);
        if (*rate > Rate{} && !scenario.receivers[found->second].present_at(time))
            row.refuse(fmt::format("{} is not present at {}: choose the time with --at",
                                   quote(name), format_duration(time)));
    }
    return rates;
}

fairness::Layers whole_layers_of(const GivenAllocation& allocation) {
    fairness::Layers layers;
    for (std::size_t r = 0; r < allocation.rates.size(); ++r) {
        const LayerTable& table = allocation.snapshot.network.layers_of(r);
        layers.push_back(table.round_down(allocation.rates[r] * (1 + typed_tolerance.relative)));
        if (table.empty() ||
            !typed_tolerance.equal(table.level(layers.back()), allocation.rates[r]))
            return {};
    }
    return layers;
}

GivenAllocation blank_allocation(const Scenario& scenario, Duration time) {
    return {Snapshot(scenario, time), Snapshot(scenario, time, Snapshot::Routes::any),
            fairness::Rates(scenario.receivers.size())};
}

} // namespace

GivenAllocation parse_allocation(std::string_view text, const std::string& name,
                                 const Scenario& scenario, Duration time) {
    const auto rates = rates_by_receiver(trim(text).starts_with('{') ? rows_of_json(text, name)
                                                                     : rows_of_table(text, name),
                                         scenario, time);
    GivenAllocation allocation = blank_allocation(scenario, time);
    allocation.tolerances.common = typed_tolerance;
    for (std::size_t r = 0; r < rates.size(); ++r)
        allocation.all_rates[r] = rates[r].value_or(Rate{});
    for (const std::size_t r : allocation.snapshot.receivers) {
        if (!rates[r])
            throw InputError(fmt::format("{}: no rate for {}, which is present at {}", name,
                                         quote(scenario.receivers[r].name), format_duration(time)));
        allocation.rates.push_back(*rates[r]);
    }
    allocation.layers = whole_layers_of(allocation);
    return allocation;
}

std::optional<GivenAllocation> allocation_in(const Scenario& scenario, RateReader& samples,
                                             const Phase& phase) {
    struct Tail {
        std::map<LayerCount, unsigned> held;
        Rate sum;
        unsigned count = 0;
    };
    std::map<std::size_t, Tail> tails;
    const Intervals tail(phase.tail_start(), phase.end);
    for (std::size_t interval = tail.first; interval < tail.end; ++interval)
        for (const RateSample& sample : samples.at(interval)) {
            Tail& own = tails[sample.receiver];
            ++own.held[sample.layers];
            own.sum += sample.received;
            ++own.count;
        }
    GivenAllocation allocation = blank_allocation(scenario, phase.start);
    for (const std::size_t r : allocation.snapshot.receivers) {
        const auto& [held, sum, count] = tails[r];
        if (count == 0)
            return std::nullopt;
        allocation.all_rates[r] =
            sum / count / allocation.snapshot.delivered[allocation.rates.size()];
        allocation.rates.push_back(allocation.all_rates[r]);
        allocation.layers.push_back(
            std::ranges::max_element(held, {}, &std::pair<const LayerCount, unsigned>::second)
                ->first);
    }
    for (const auto& session : scenario.sessions)
        allocation.tolerances.by_session.push_back(session.layers.largest());
    return allocation;
}

} // namespace layercast

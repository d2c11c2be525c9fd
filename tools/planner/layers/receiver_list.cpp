#include "tools/planner/layers/receiver_list.hpp"

#include "agent/input/quantity.hpp"
#include "agent/input/text.hpp"
#include "control/model/random.hpp"
#include "tools/common/csv/rows.hpp"

#include <fmt/core.h>

#include <cmath>
#include <numbers>

namespace layercast {
namespace {

using fairness::none;

/// An IP address, with its several points or its colons, does not.
bool starts_like_a_number(std::string_view field) {
    return field.find_first_of("0123456789+-.") == 0 && std::ranges::count(field, '.') < 2 &&
           field.find(':') == std::string_view::npos;
}

struct Columns {
    std::size_t name = none;
    std::size_t capacity = none;
    std::size_t floor = none;
    std::size_t count = 0;
};

bool is_heading(const Row& row) {
    return std::ranges::any_of(
               row.fields,
               [](const std::string& field) { return lower_case(field).starts_with("capac"); }) &&
           std::ranges::none_of(row.fields, starts_like_a_number);
}

Columns columns_of(const Row& heading) {
    static constexpr auto names =
        std::to_array<std::string_view>({"name", "receiver", "capacity", "floor"});
    Columns columns{.count = heading.fields.size()};
    const std::array places{&columns.name, &columns.name, &columns.capacity, &columns.floor};
    for (std::size_t i = 0; i < columns.count; ++i) {
        std::size_t& place = *places.at(
            heading.parse(i, [](std::string_view text) { return parse_name(text, names); }));
        if (place != none)
            heading.refuse("duplicate column " + quote(heading.fields[i]));
        place = i;
    }
    return columns;
}

void add_row(ReceiverList& receiver_list, const Row& row, const Columns& columns) {
    if (row.fields.size() > columns.count)
        row.refuse(fmt::format(
            "expected {} fields, not {}; floors need a heading, and a decimal mark is a point",
            columns.count, row.fields.size()));
    const Rate capacity = row.parse(columns.capacity, parse_positive_rate);
    const Rate floor = row.parse(columns.floor, [](std::string_view text) {
        return text.empty() ? Rate{} : parse_rate(text);
    });
    row.parse(columns.name, [&](std::string_view name) {
        receiver_list.add(std::string(name), {capacity, floor});
    });
}

double draw_capacity(Distribution distribution, Random& random) {
    for (;;) {
        double value = random.inner_fraction();
        if (distribution == Distribution::exponential)
            value = -0.5 * std::log(value);
        if (distribution == Distribution::normal) // Box and Muller; the variance is 0.25
            value = 0.5 + 0.5 * std::sqrt(-2 * std::log(value)) *
                              std::cos(2 * std::numbers::pi * random.inner_fraction());
        if (value > 0 && value < 1)
            return value;
    }
}

} // namespace

void ReceiverList::add(std::string name, fairness::Listener listener) {
    if (names.size() == max_listed_receivers)
        throw InputError(fmt::format("over the limit of {} receivers", max_listed_receivers));
    if (name.empty())
        name = fmt::format("#{}", names.size() + 1);
    if (has_control_character(name))
        throw InputError(quote(name) + " holds a control character");
    if (std::ranges::count(names, name) > 0)
        throw InputError("duplicate receiver " + quote(name));
    if (listener.capacity <= Rate{})
        throw InputError(quote(name) + " has no capacity, so no layer can suit it");
    if (listener.floor > listener.capacity)
        throw InputError(fmt::format("the floor of {}, {}, is above its capacity of {}",
                                     quote(name), format_rate(listener.floor),
                                     format_rate(listener.capacity)));
    names.push_back(std::move(name));
    audience.push_back(listener);
}

void ReceiverList::set_floors(std::string_view list) {
    const auto floors = split(list, ",");
    if (floors.size() != 1 && floors.size() != names.size())
        throw InputError(
            fmt::format("give one floor for all, or one for each of the {} receivers, not {}",
                        names.size(), floors.size()));
    ReceiverList changed{.in_plan = in_plan, .cut_off = cut_off};
    for (std::size_t r = 0; r < names.size(); ++r)
        changed.add(names[r], {audience[r].capacity, parse_rate(floors[r % floors.size()])});
    *this = std::move(changed);
}

std::string ReceiverList::cut_off_list() const {
    constexpr std::size_t most_named = 10;
    std::string list;
    for (std::size_t i = 0; i < std::min(cut_off.size(), most_named); ++i)
        list += (i == 0 ? "" : ", ") + quote(cut_off[i]);
    return cut_off.size() > most_named
               ? fmt::format("{} and {} more", list, cut_off.size() - most_named)
               : list;
}

ReceiverList parse_typed_receivers(std::string_view list) {
    ReceiverList receiver_list;
    for (const auto field : split(list, ",;\n"))
        if (!field.empty())
            receiver_list.add("", {parse_positive_rate(field)});
    if (receiver_list.names.empty())
        throw InputError("no capacities: write them as in 3Mbit,5Mbit");
    return receiver_list;
}

ReceiverList parse_receiver_list(std::string_view text, const std::string& name) {
    ReceiverList receiver_list;
    std::optional<Columns> columns;
    for (const Row& row : parse_rows(text, name)) {
        if (!columns && receiver_list.names.empty() && is_heading(row))
            columns = columns_of(row);
        else if (columns)
            add_row(receiver_list, row, *columns);
        else if (row.fields.size() > 1 && !starts_like_a_number(row.fields[0]))
            add_row(receiver_list, row, {.name = 0, .capacity = 1, .count = 2});
        else
            for (std::size_t i = 0; i < row.fields.size(); ++i)
                add_row(receiver_list, row, {.capacity = i, .count = row.fields.size()});
    }
    if (receiver_list.names.empty())
        throw InputError(name + ":1: no capacities: write one on each line, as in 3Mbit");
    return receiver_list;
}

ReceiverList receivers_in(const Scenario& scenario, const Plan& plan,
                          const std::optional<std::string>& session) {
    const fairness::Network& network = plan.snapshot.network;
    std::vector<std::string_view> sessions;
    for (const auto& each : network.sessions)
        sessions.emplace_back(each.name);
    if (!session && sessions.size() > 1)
        throw InputError(fmt::format("choose one of the {} sessions, as in --session {}",
                                     sessions.size(), quote(sessions[0])));
    if (session && std::ranges::count(sessions, *session) == 0)
        throw InputError("--session: unknown session " + quote(*session) +
                         suggestion(*session, sessions));
    ReceiverList receiver_list;
    for (std::size_t r = 0; r < plan.rates.size(); ++r) {
        const auto& receiver = network.receivers[r];
        if (!session || sessions[receiver.session] == *session) {
            receiver_list.add(receiver.name, {plan.rates[r], receiver.min});
            receiver_list.in_plan.push_back(r);
        }
    }
    for (const std::size_t r : plan.snapshot.cut_off)
        if (!session || sessions[scenario.receivers[r].session] == *session)
            receiver_list.cut_off.push_back(scenario.receivers[r].name);
    if (receiver_list.names.empty() && !receiver_list.cut_off.empty())
        throw InputError(fmt::format(
            "all the session's receivers are cut off at {} ({}): choose the time with --at",
            format_duration(plan.snapshot.time), receiver_list.cut_off_list()));
    if (receiver_list.names.empty())
        throw InputError(fmt::format("the session has no receiver at {}: choose the time with --at",
                                     format_duration(plan.snapshot.time)));
    return receiver_list;
}

ReceiverList random_receivers(Distribution distribution, std::size_t count, std::uint64_t seed) {
    Random random(seed);
    ReceiverList receiver_list;
    while (receiver_list.names.size() < count)
        receiver_list.add("", {Rate::mbit(100 * draw_capacity(distribution, random))});
    return receiver_list;
}

} // namespace layercast

#include "agent/input/quantity.hpp"
#include "agent/input/text.hpp"
#include "control/model/input_error.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

std::vector<Utility::Point> parse_points(std::string_view text) {
    std::vector<Utility::Point> points;
    // A rate may itself hold a slash, so each point is found by its colon.
    while (!text.empty()) {
        const auto colon = text.find(':');
        if (colon == std::string_view::npos)
            throw InputError(fmt::format("{} is not RATE:VALUE", quote(text)));
        const auto end = std::min(text.find('/', colon), text.size());
        points.push_back({parse_rate(text.substr(0, colon)),
                          parse_number(text.substr(colon + 1, end - colon - 1))});
        text.remove_prefix(std::min(end + 1, text.size()));
    }
    return points;
}

void set_utility_parameter(Utility& utility, std::string_view assignment) {
    static constexpr auto keys =
        std::to_array<std::string_view>({"weight", "unit", "alpha", "points"});
    const auto sides = split(assignment, "=");
    if (sides.size() != 2)
        throw InputError(fmt::format("{} is not KEY=VALUE", quote(assignment)));
    const std::string_view key = keys.at(parse_name(sides[0], keys));
    if (key == "weight")
        utility.weight = parse_number(sides[1]);
    else if (key == "unit")
        utility.unit = parse_rate(sides[1]);
    else if (key == "alpha" && utility.kind == UtilityKind::alpha_fair)
        utility.alpha = parse_number(sides[1]);
    else if (key == "points" && utility.kind == UtilityKind::piecewise)
        utility.points = parse_points(sides[1]);
    else
        throw InputError(fmt::format("a {} utility takes no {}", name_of(utility.kind), key));
}

} // namespace

Utility parse_utility(std::string_view text) {
    const auto parts = split(text, ",");
    Utility utility;
    utility.kind = parse_choice<UtilityKind>(parts.front());
    for (const auto assignment : std::span(parts).subspan(1))
        set_utility_parameter(utility, assignment);
    utility.validate();
    return utility;
}

} // namespace layercast

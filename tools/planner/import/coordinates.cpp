#include "tools/planner/import/coordinates.hpp"

#include "agent/input/quantity.hpp"
#include "agent/input/text.hpp"
#include "control/model/input_error.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace layercast {
namespace {

constexpr double earth_radius_km = 6371;
/// Light in glass has about two thirds of its speed in a vacuum.
constexpr double fibre_km_per_microsecond = 0.2;

std::optional<double> number_among(const Attributes& node,
                                   std::initializer_list<std::string_view> names, double most) {
    for (const auto& [name, value] : node) {
        if (std::ranges::count(names, lower_case(name)) == 0)
            continue;
        std::string number = lower_case(value);
        number.resize(number.size() - (number.ends_with("km") ? 2 : 0));
        std::ranges::replace(number, ',', '.');
        try {
            const double read = parse_number(trim(number));
            return std::abs(read) <= most ? std::optional(read) : std::nullopt;
        } catch (const InputError&) {
            return std::nullopt;
        }
    }
    return std::nullopt;
}

} // namespace

std::optional<Coordinates> coordinates_in(const Attributes& node) {
    const auto latitude = number_among(node, {"latitude", "lat"}, 90);
    const auto longitude = number_among(node, {"longitude", "lon", "lng", "long"}, 360);
    if (!latitude || !longitude)
        return std::nullopt;
    return Coordinates{*latitude, *longitude};
}

std::optional<double> kilometres_in(const Attributes& edge) {
    const auto km = number_among(
        edge, {"dist", "distance", "length", "km", "dist_km", "distance_km", "length_km"},
        2 * std::numbers::pi * earth_radius_km);
    return km >= 0.0 ? km : std::nullopt;
}

Duration fibre_delay(double km) {
    return std::llround(km / fibre_km_per_microsecond) * 1us;
}

Duration fibre_delay(Coordinates from, Coordinates to) {
    constexpr double degree = std::numbers::pi / 180;
    const auto haversine = [](double angle) { return std::pow(std::sin(angle * degree / 2), 2); };
    const double chord = haversine(to.latitude - from.latitude) +
                         std::cos(from.latitude * degree) * std::cos(to.latitude * degree) *
                             haversine(to.longitude - from.longitude);
    return fibre_delay(2 * earth_radius_km * std::asin(std::sqrt(std::min(chord, 1.0))));
}

} // namespace layercast

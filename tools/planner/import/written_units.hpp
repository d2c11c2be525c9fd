// Speeds and times as people write them in a drawing, where "Mbps" means bits, not tc's bytes.
#pragma once

#include "control/model/units.hpp"

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace layercast {

/// A speed or a delay, as an attribute's name may announce it.
struct Quantity {
    std::string_view word;
    std::span<const std::string_view> usual_names; ///< in lower case, without separators
    bool (*is_unit)(const std::string& text);
};

extern const Quantity speed_quantity;
extern const Quantity delay_quantity;

bool is_bare_number(std::string_view text);
/// `100Mbit`, `100 Mbps`, `10Gb/s`, `10G` or `10GE`, but no bytes.
std::optional<Rate> speed_in(std::string_view text);
std::optional<Duration> delay_in(std::string_view text);
/// The one such value in a text like `uplink 100 Mbps, 5 ms`.
std::optional<Rate> speed_in_label(std::string_view text);
std::optional<Duration> delay_in_label(std::string_view text);

/// If `name` is `usual`, however it is spelled, perhaps after "link" and before a unit: that unit,
/// or an empty text. So `Bandwidth (Mbps)` gives "mbps" for "bandwidth".
std::optional<std::string> unit_in_name(std::string_view name, std::string_view usual,
                                        const Quantity& quantity);
/// The unit that is the last word of any name, or an empty text.
std::string unit_ending_name(std::string_view name, const Quantity& quantity);
bool sounds_like_speed(std::string_view name);

} // namespace layercast

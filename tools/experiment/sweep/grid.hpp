// What a sweep varies. An axis is a key with its values, and a cell is one value from each axis.
#pragma once

#include "tools/common/scenario/settings.hpp"

#include <string>
#include <vector>

namespace layercast {

/// The axis that several scenario files make. Its values are their names.
inline constexpr std::string_view scenario_key = "scenario";
inline constexpr std::size_t max_sweep_runs = 100000;

struct Axis {
    std::string key;
    std::vector<std::string> values;
    /// What plots and tables call the key, and each value.
    std::string label = key;
    std::vector<std::string> names = values;
};

/// `KEY=A,B,...`. A comma inside brackets, braces or double quotes parts nothing. Throws
/// InputError.
Axis parse_axis(std::string_view text);

/// For each axis, an index into its values.
using Cell = std::vector<std::size_t>;

/// Every combination, with the last axis changing fastest. No axes give one cell.
std::vector<Cell> cells_of(const std::vector<Axis>& axes);
std::vector<Setting> settings_at(const std::vector<Axis>& axes, const Cell& cell);

/// `key=value key=value`, for people.
std::string describe_settings(const std::vector<Setting>& settings);
/// A file name that no other settings give, and that does not depend on their order.
std::string folder_name_for(std::vector<Setting> settings);

} // namespace layercast

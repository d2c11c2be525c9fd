// The controllers' own settings as people type them. Each parser throws InputError with the cause.
#pragma once

#include "control/controllers/table.hpp"

namespace layercast {

double parse_value(const ControllerSetting& setting, std::string_view text);
std::string format_value(const ControllerSetting& setting, double value);

/// Adds `KEY=VALUE[,KEY=VALUE...]` to `settings`. The ranges are left to validate().
void parse_controller_settings(std::string_view text, ControllerSettings& settings);
/// Those that differ from their defaults, in that form.
std::string format_controller_settings(const ControllerSettings& settings);

} // namespace layercast

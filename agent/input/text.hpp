// Small operations on UTF-8 text that a user typed.
#pragma once

#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace layercast {

/// Without the white space at either end, no-break spaces included.
std::string_view trim(std::string_view text);
/// The trimmed pieces between any of the `separators`, empty ones too.
std::vector<std::string_view> split(std::string_view text, std::string_view separators);
/// ASCII letters only.
std::string lower_case(std::string_view text);

/// Whether it holds a character that a terminal would act on.
bool has_control_character(std::string_view text);
/// In quotes for a message: shortened, and with control characters escaped.
std::string quote(std::string_view text);
/// As a TOML basic string.
std::string toml_string(std::string_view text);

/// `; did you mean "NAME"?` if one of `names` is a likely meaning of `text`, else nothing.
std::string suggestion(std::string_view text, std::span<const std::string_view> names);
/// `a, b or c`
std::string alternatives(std::span<const std::string_view> names);

} // namespace layercast

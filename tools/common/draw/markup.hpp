// Keeping names as text in what we write.
#pragma once

#include <string>
#include <string_view>

namespace layercast {

/// Replaces control characters, and bytes that are not UTF-8, with U+FFFD.
std::string printable(std::string_view text);
/// How many code points there are in UTF-8 text.
std::size_t length_of(std::string_view text);
/// At most `length` code points, of which the last is an ellipsis if some were cut.
std::string shortened(std::string_view text, std::size_t length);

/// For the text and attributes of HTML.
std::string xml_escaped(std::string_view text);

} // namespace layercast

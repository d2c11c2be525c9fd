#pragma once

#include <string>
#include <vector>

namespace layercast {

/// Rows of plain text, of which the first is the heading.
struct TextTable {
    std::vector<std::vector<std::string>> rows;
    std::size_t word_columns = 1; ///< aligned left; the rest hold numbers, and are aligned right

    std::string for_terminal(std::size_t indent = 0) const;
    std::string as_html() const;
};

} // namespace layercast

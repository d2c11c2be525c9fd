#include "tools/common/draw/table.hpp"

#include "tools/common/draw/markup.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace layercast {

std::string TextTable::for_terminal(std::size_t indent) const {
    std::vector<std::size_t> widths(rows.at(0).size());
    for (const auto& row : rows)
        for (std::size_t column = 0; column < row.size(); ++column)
            widths.at(column) = std::max(widths.at(column), length_of(printable(row[column])));
    std::string text;
    for (const auto& row : rows) {
        std::string line(indent, ' ');
        for (std::size_t column = 0; column < row.size(); ++column) {
            const std::string cell = printable(row[column]);
            const std::string padding(widths[column] - length_of(cell), ' ');
            line += column < word_columns ? cell + padding : padding + cell;
            line += "  ";
        }
        text += line.erase(line.find_last_not_of(' ') + 1) + '\n';
    }
    return text;
}

std::string TextTable::as_html() const {
    std::string html = "<div class=wide><table>\n";
    for (const auto& row : rows) {
        html += "<tr>";
        for (std::size_t column = 0; column < row.size(); ++column)
            html +=
                fmt::format("<{0}{1}>{2}</{0}>", &row == rows.data() ? "th" : "td",
                            column < word_columns ? "" : " class=number", xml_escaped(row[column]));
        html += "</tr>\n";
    }
    return html + "</table></div>\n";
}

} // namespace layercast

#pragma once

#include "control/model/input_error.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace layercast {

/// A line of a small table that was typed, or saved by a spreadsheet.
struct Row {
    std::string place; ///< `FILE:LINE`
    std::vector<std::string> fields;

    /// Throws InputError.
    [[noreturn]] void refuse(std::string_view cause) const;

    /// Gives a field, which is empty if the row is too short, to `parser`, and reports its
    /// InputError at this row.
    template <typename Parser>
    auto parse(std::size_t column, Parser parser) const -> decltype(parser(std::string_view{})) {
        try {
            return parser(column < fields.size() ? std::string_view(fields[column]) : "");
        } catch (const InputError& error) {
            refuse(error.what());
        }
    }
};

/// Fields are parted by tabs or semicolons if the first row has any, else by commas or equals
/// signs. They may be in double quotes, and are trimmed. Comments (#), rows without text and empty
/// fields at a row's end are left out, but a first field such as `#1` starts no comment. `name` is
/// for messages.
std::vector<Row> parse_rows(std::string_view text, const std::string& name);

} // namespace layercast

#pragma once

#include "tools/common/csv/rows.hpp"

#include <optional>

namespace layercast {

/// Reads the numbers of one table, whose spreadsheet may have written 1234.5 as `1234,5`,
/// `1,234.5`, `1.234,5` or `1 234,5`. Whether `1,234` has a decimal comma is for the table's other
/// numbers to tell.
class NumberStyle {
public:
    /// Takes a reader that has not begun.
    explicit NumberStyle(RowReader rows) : rows_(std::move(rows)) {}

    /// The field with its number written plainly, and any unit after that left as it is. Throws
    /// InputError if nothing tells what its comma means.
    std::string plain(std::string_view field);
    /// Nothing unless the whole field is a finite number.
    std::optional<double> value(std::string_view field);

private:
    char decimal_mark_of_table();

    RowReader rows_;
    std::optional<char> decimal_mark_; ///< 0 if the table does not tell
};

} // namespace layercast

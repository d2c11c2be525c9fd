// CSV as in RFC 4180, with one row a line.
#pragma once

#include "control/model/units.hpp"

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace layercast {

/// A name as a field. One that a spreadsheet would take for a formula gets a leading apostrophe.
std::string csv_field(std::string_view name);

/// Reads columns by name, in any order. Every error is an InputError with the file and line.
class CsvReader {
public:
    /// Requires `header`'s comma-separated columns, and ignores any others.
    CsvReader(std::string path, std::string_view header);
    CsvReader(const CsvReader&) = delete;
    CsvReader& operator=(const CsvReader&) = delete;

    /// Leaves out a last line that has no end and lacks fields, as a writer cut short leaves it.
    void forgive_cut_row() { forgiving_ = true; }
    bool next_row();

    // Each takes the row's next field, in the order of `header`.
    std::string name();
    Duration time();
    Rate rate() { return {number()}; }
    double number(); ///< not negative
    std::uint64_t count();

    [[noreturn]] void refuse(std::string_view cause) const;

private:
    bool split_line();
    std::string_view take();
    [[noreturn]] void refuse_field(std::string_view wanted) const;

    std::string path_;
    std::string text_;
    std::string_view rest_;
    std::size_t line_ = 0;
    bool forgiving_ = false;
    std::vector<std::string> header_;
    std::vector<std::size_t> positions_; ///< of the wanted columns, in header_
    std::vector<std::string_view> fields_;
    std::size_t taken_ = 0;
};

} // namespace layercast

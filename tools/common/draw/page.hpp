#pragma once

#include "tools/common/draw/table.hpp"

#include <string>
#include <string_view>
#include <vector>

namespace layercast {

/// An HTML page that needs no other file, no network and no script. Every string is plain text.
class Page {
public:
    Page(std::string title, std::string subtitle);

    /// Starts a section, and lists it at the top of the page.
    void section(std::string_view heading);
    void paragraph(std::string_view text);
    void list(const std::vector<std::string>& items);
    /// A box that cannot be missed. Nothing, if there are no items.
    void alert(std::string_view heading, const std::vector<std::string>& items);
    void table(const TextTable& table);
    void figure(std::string_view svg_file, std::string_view caption);
    void listing(std::string_view text);

    /// What is added between the two calls shows when the reader clicks on `summary`.
    void begin_fold(std::string_view summary, bool open = false);
    void end_fold();

    std::string html() const;

private:
    std::string title_;
    std::string subtitle_;
    std::string contents_;
    std::string body_;
    unsigned sections_ = 0;
};

} // namespace layercast

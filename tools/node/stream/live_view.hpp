#pragma once

#include <string>
#include <string_view>

namespace layercast {

/// The lines of `text` that a terminal has room for, and a last one that counts the rest.
std::string fit_to_rows(std::string_view text, unsigned rows);

/// Without what lies to the right of that many characters on each line.
std::string fit_to_columns(std::string_view text, unsigned columns);

/// Text that is replaced again and again. On a terminal it takes over the screen while it lives;
/// elsewhere each text follows the last.
class LiveView {
public:
    explicit LiveView(bool on_terminal);
    LiveView(const LiveView&) = delete;
    LiveView& operator=(const LiveView&) = delete;
    ~LiveView();

    void show(std::string_view text) const;
    void show_error(std::string_view message) const;

private:
    static void redraw(std::string_view text);

    bool on_terminal_;
};

} // namespace layercast

#include "tools/node/stream/live_view.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <sys/ioctl.h>
#include <unistd.h>

namespace layercast {
namespace {

/// The alternate screen, with no cursor.
constexpr const char* take_screen = "\033[?1049h\033[?25l";
constexpr const char* return_screen = "\033[?25h\033[?1049l";

winsize terminal_size() {
    winsize size{};
    const bool known = ioctl(STDOUT_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_row > 0;
    return known ? size : winsize{.ws_row = 24, .ws_col = 80};
}

} // namespace

std::string fit_to_rows(std::string_view text, unsigned rows) {
    if (text.ends_with('\n'))
        text.remove_suffix(1);
    const auto lines = static_cast<std::size_t>(std::count(text.begin(), text.end(), '\n')) + 1;
    if (lines <= rows)
        return std::string(text);
    std::size_t end = 0;
    for (unsigned row = 1; row < rows; ++row)
        end = text.find('\n', end) + 1;
    return fmt::format("{}... and {} more lines", text.substr(0, end), lines - rows + 1);
}

std::string fit_to_columns(std::string_view text, unsigned columns) {
    std::string fitted;
    unsigned column = 0;
    for (const char c : text) {
        const bool continues_character = (c & 0xc0) == 0x80;
        column = c == '\n' ? 0 : column + (continues_character ? 0 : 1);
        if (column <= columns)
            fitted += c;
    }
    return fitted;
}

LiveView::LiveView(bool on_terminal) : on_terminal_(on_terminal) {
    if (on_terminal_)
        std::fputs(take_screen, stdout);
}

LiveView::~LiveView() {
    if (on_terminal_)
        std::fputs(return_screen, stdout);
    std::fflush(stdout);
}

void LiveView::show(std::string_view text) const {
    if (on_terminal_) {
        const winsize size = terminal_size();
        redraw(fit_to_columns(fit_to_rows(text, size.ws_row), size.ws_col));
    } else {
        fmt::print("{}", text);
        std::fflush(stdout);
    }
}

void LiveView::show_error(std::string_view message) const {
    if (on_terminal_)
        redraw(message);
    else
        fmt::print(stderr, "layercast: {}\n", message);
}

/// Each line is written over the old one: clearing the screen first would flicker.
void LiveView::redraw(std::string_view text) {
    std::string screen = "\033[H\033[K";
    for (const char c : text)
        screen += c == '\n' ? std::string_view("\n\033[K") : std::string_view(&c, 1);
    fmt::print("{}\033[J", screen);
    std::fflush(stdout);
}

} // namespace layercast

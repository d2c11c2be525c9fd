#pragma once

#include <fmt/core.h>

#include <cstdio>

namespace layercast {

/// One line on standard error, which a service manager keeps. Nothing that a packet causes is
/// logged as it happens: RateLimitedLog sums it up.
template <typename... Arguments>
void log_line(fmt::format_string<Arguments...> format, Arguments&&... arguments) {
    // Not fmt::print(), which throws when the log's reader has gone.
    const auto line = fmt::format(format, std::forward<Arguments>(arguments)...);
    std::fprintf(stderr, "layercastd: %s\n", line.c_str());
}

} // namespace layercast

// The one place that turns a user's file into text. Each function throws InputError.
#pragma once

#include <string>
#include <string_view>

namespace layercast {

inline constexpr std::size_t max_text_bytes = std::size_t{16} << 20;

/// A file or a pipe, undecoded. Stops reading at `limit`.
std::string read_bytes(const std::string& path, std::size_t limit = max_text_bytes);

/// UTF-8, UTF-16 or UTF-32, with or without a byte-order mark, as UTF-8 with lines ending in \n.
/// `name` is for messages. `declared` is an encoding that the file names, to use in place of UTF-8.
std::string decode_text(std::string_view bytes, const std::string& name,
                        const char* declared = "UTF-8");

inline std::string read_text_file(const std::string& path, std::size_t limit = max_text_bytes) {
    return decode_text(read_bytes(path, limit), path);
}

/// The file's name without its folder and its last extension.
std::string stem_of(std::string_view path);

} // namespace layercast

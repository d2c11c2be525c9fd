#include "agent/input/text_file.hpp"

#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <cstdio>
#include <cstring>
#include <memory>
#include <system_error>

#include <iconv.h>

namespace layercast {
namespace {

using namespace std::string_view_literals;

/// By the byte-order mark, or else by where the zero bytes of a first ASCII character are.
const char* encoding_of(std::string_view bytes, const char* declared) {
    const auto zeros_at = [&](std::size_t offset, std::size_t count) {
        return bytes.size() > offset && bytes.substr(offset).starts_with("\0\0"sv.substr(0, count));
    };
    if (zeros_at(0, 2))
        return "UTF-32BE";
    if (zeros_at(2, 2))
        return "UTF-32LE";
    if (bytes.starts_with("\xfe\xff") || zeros_at(0, 1))
        return "UTF-16BE";
    if (bytes.starts_with("\xff\xfe") || zeros_at(1, 1))
        return "UTF-16LE";
    return bytes.starts_with("\ufeff") ? "UTF-8" : declared;
}

/// Converts up to the first bad byte, and says whether it reached the end.
bool convert_to_utf8(std::string_view bytes, const char* encoding, std::string& text) {
    iconv_t opened = iconv_open("UTF-8", encoding);
    if (reinterpret_cast<std::intptr_t>(opened) == -1)
        throw std::system_error(errno, std::generic_category(), encoding);
    const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
    text.resize(bytes.size() * 3);
    char* in = const_cast<char*>(bytes.data());
    char* out = text.data();
    std::size_t in_left = bytes.size();
    std::size_t out_left = text.size();
    iconv(converter.get(), &in, &in_left, &out, &out_left);
    text.resize(text.size() - out_left);
    return in_left == 0;
}

void unify_line_ends(std::string& text) {
    std::size_t kept = 0;
    for (std::size_t i = 0; i < text.size(); ++i)
        if (text[i] != '\r' || text[i + 1] != '\n')
            text[kept++] = text[i] == '\r' ? '\n' : text[i];
    text.resize(kept);
}

} // namespace

std::string read_bytes(const std::string& path, std::size_t limit) {
    const std::unique_ptr<FILE, int (*)(FILE*)> file(std::fopen(path.c_str(), "rbe"), std::fclose);
    std::string bytes;
    std::array<char, 16384> block{};
    while (file && std::feof(file.get()) == 0 && std::ferror(file.get()) == 0) {
        bytes.append(block.data(), std::fread(block.data(), 1, block.size(), file.get()));
        if (bytes.size() > limit)
            throw InputError(fmt::format("{}: the file is over the limit of {} MiB", path,
                                         static_cast<double>(limit) / (1 << 20)));
    }
    if (!file || std::ferror(file.get()) != 0)
        throw InputError(fmt::format("{}: {}", path, std::strerror(errno)));
    return bytes;
}

std::string decode_text(std::string_view bytes, const std::string& name, const char* declared) {
    const char* encoding = encoding_of(bytes, declared);
    std::string text;
    const bool complete = convert_to_utf8(bytes, encoding, text);
    unify_line_ends(text);
    if (const auto zero = text.find('\0'); !complete || zero != std::string::npos) {
        text.resize(std::min(zero, text.size()));
        throw InputError(fmt::format("{}:{}: this is not {} text: save the file as UTF-8", name,
                                     1 + std::count(text.begin(), text.end(), '\n'), encoding));
    }
    constexpr std::string_view byte_order_mark = "\ufeff";
    if (text.starts_with(byte_order_mark))
        text.erase(0, byte_order_mark.size());
    // DOS tools end a file with Ctrl-Z.
    if (text.ends_with('\x1a'))
        text.pop_back();
    return text;
}

std::string stem_of(std::string_view path) {
    path.remove_prefix(path.rfind('/') + 1);
    return std::string(path.substr(0, path.rfind('.')));
}

} // namespace layercast

#include "tools/common/draw/markup.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace layercast {
namespace {

bool continues_code_point(char byte) {
    return (byte & 0xc0) == 0x80;
}

/// The bytes in the first code point (RFC 3629), or 0 if that is malformed or not printable.
std::size_t printable_bytes(std::string_view text) {
    const auto first = static_cast<unsigned char>(text[0]);
    const std::size_t size = std::countl_one(first);
    if (size == 0)
        return first >= ' ' && first != 0x7f ? 1 : 0;
    if (size == 1 || size > 4 || size > text.size())
        return 0;
    char32_t code = first & (0x7f >> size);
    for (const char byte : text.substr(1, size - 1)) {
        if (!continues_code_point(byte))
            return 0;
        code = code << 6 | (byte & 0x3f);
    }
    constexpr std::array<char32_t, 3> least{0xa0, 0x800, 0x10000};
    const bool excluded_by_xml =
        (code >= 0xd800 && code < 0xe000) || code == 0xfffe || code == 0xffff || code > 0x10ffff;
    return code >= least.at(size - 2) && !excluded_by_xml ? size : 0;
}

} // namespace

std::string printable(std::string_view text) {
    std::string clean;
    while (!text.empty()) {
        const std::size_t size = printable_bytes(text);
        clean += size > 0 ? text.substr(0, size) : "\ufffd";
        text.remove_prefix(std::max<std::size_t>(size, 1));
    }
    return clean;
}

std::size_t length_of(std::string_view text) {
    return text.size() - std::count_if(text.begin(), text.end(), continues_code_point);
}

std::string shortened(std::string_view text, std::size_t length) {
    if (length_of(text) <= length)
        return std::string(text);
    std::size_t end = 0;
    for (std::size_t seen = 0; continues_code_point(text[end]) || ++seen < length;)
        ++end;
    return std::string(text.substr(0, end)) + "…";
}

std::string xml_escaped(std::string_view text) {
    std::string escaped;
    for (const char each : printable(text))
        switch (each) {
        case '&': escaped += "&amp;"; break;
        case '<': escaped += "&lt;"; break;
        case '>': escaped += "&gt;"; break;
        case '"': escaped += "&quot;"; break;
        case '\'': escaped += "&#39;"; break;
        default: escaped += each;
        }
    return escaped;
}

} // namespace layercast

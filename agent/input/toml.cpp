#include "agent/input/toml.hpp"

#include "agent/input/text.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>

namespace layercast {
namespace {

const toml::node& node_of(const std::shared_ptr<const void>& node) {
    return *static_cast<const toml::node*>(node.get());
}

std::string replaced(std::string_view text, char from, char to) {
    std::string result(text);
    std::replace(result.begin(), result.end(), from, to);
    return result;
}

/// The position of the last character of the comment or string that starts at `start`.
std::size_t end_of_literal(std::string_view text, std::size_t start) {
    const char mark = text[start];
    if (mark == '#')
        return std::min(text.find('\n', start), text.size()) - 1;
    const std::string triple(3, mark);
    const std::size_t width = text.substr(start).starts_with(triple) ? 3 : 1;
    for (std::size_t i = start + width; i < text.size(); ++i) {
        if (text[i] == '\\' && mark == '"')
            ++i;
        else if (text.compare(i, width, triple, 0, width) == 0)
            return std::min(text.find_first_not_of(mark, i), text.size()) - 1;
    }
    return text.size();
}

/// toml++ limits brackets but not dotted keys, and recurses on both.
void check_nesting(std::string_view text, const std::string& name) {
    unsigned brackets = 0;
    unsigned dots = 0;
    for (std::size_t i = 0; i < text.size(); ++i) {
        switch (text[i]) {
        case '#':
        case '"':
        case '\'': i = end_of_literal(text, i); break;
        case '[':
        case '{': ++brackets; break;
        case ']':
        case '}': brackets -= std::min(brackets, 1U); break;
        case '.': ++dots; break;
        case ',':
        case '\n': dots = 0; break;
        default: break;
        }
        if (brackets + dots > max_toml_nesting)
            throw InputError(fmt::format("{}:{}: nested deeper than the limit of {}", name,
                                         1 + std::count(text.begin(), text.begin() + i, '\n'),
                                         max_toml_nesting));
    }
}

/// What most likely went wrong where toml++ gave up.
std::string_view syntax_hint(std::string_view text, toml::source_position at) {
    const auto lines = split(text, "\n");
    const std::string_view line = at.line - 1 < lines.size() ? lines[at.line - 1] : "";
    for (const std::string_view mark : {"\u201c", "\u201d", "\u2018", "\u2019"})
        if (line.find(mark) != std::string_view::npos)
            return "; use straight quotes";
    for (const auto piece : split(line, "=,")) {
        const auto unit = piece.find_first_not_of("0123456789. ");
        if (unit > 0 && unit < piece.size() &&
            std::isalpha(static_cast<unsigned char>(piece[unit])))
            return "; rates and times go in quotes, as in \"2Mbit\"";
    }
    return "";
}

} // namespace

std::string with_plain_spaces(std::string_view text) {
    constexpr std::string_view no_break_space = "\u00a0";
    std::string plain(text);
    for (std::size_t i = 0; i < text.size(); ++i) {
        if (text[i] == '#' || text[i] == '"' || text[i] == '\'')
            i = end_of_literal(text, i);
        else if (text.substr(i).starts_with(no_break_space))
            plain.replace(i, no_break_space.size(), no_break_space.size(), ' ');
    }
    return plain;
}

std::string TomlValue::string() const {
    const toml::node& node = node_of(node_);
    switch (node.type()) {
    case toml::node_type::string: return node.as_string()->get();
    case toml::node_type::integer: return fmt::format("{}", node.as_integer()->get());
    case toml::node_type::floating_point: return fmt::format("{}", node.as_floating_point()->get());
    case toml::node_type::boolean: return fmt::format("{}", node.as_boolean()->get());
    case toml::node_type::array: refuse("expected a single value, not a list");
    case toml::node_type::table: refuse("expected a single value, not a table");
    default: refuse("a date or a time of day has no meaning here");
    }
}

std::string_view TomlValue::literal_in(std::string_view text) const {
    // toml++ counts code points, in the text as it was given it.
    const std::string parsed = with_plain_spaces(text);
    const toml::source_position begin = node_of(node_).source().begin;
    std::size_t start = 0;
    for (unsigned line = 1; line < begin.line; ++line)
        start = parsed.find('\n', start) + 1;
    for (unsigned column = 1; column < begin.column;)
        column += (parsed.at(++start) & 0xc0) == 0x80 ? 0 : 1;
    const std::size_t end = node_of(node_).is_string() ? end_of_literal(text, start) + 1
                                                       : text.find_first_of(",]}#\n", start);
    return trim(text.substr(start, end - start));
}

bool TomlValue::is_list() const {
    return node_of(node_).is_array();
}

bool TomlValue::is_table() const {
    return node_of(node_).is_table();
}

std::vector<TomlValue> TomlValue::list() const {
    if (!is_list())
        refuse(is_table()
                   ? fmt::format("expected a list: write [[{0}]], or {0} = [{{ ... }}]", key_)
                   : "expected a list in [brackets]");
    std::vector<TomlValue> items;
    for (const toml::node& item : *node_of(node_).as_array())
        items.push_back({{node_, &item}, key_});
    return items;
}

TomlTable TomlValue::table(std::span<const std::string_view> keys) const {
    if (!is_table())
        refuse("expected a table in { braces }");
    const toml::table& table = *node_of(node_).as_table();
    for (const auto& [written, node] : table) {
        const std::string key = replaced(written.str(), '-', '_');
        const auto refuse_key = [&, child = &node](const std::string& cause) {
            TomlValue({node_, child}, key_).refuse(cause);
        };
        // A known key has a `-` if it is the name of a controller that has one.
        const auto is_key = [&](std::string_view known) {
            return replaced(known, '-', '_') == key;
        };
        if (std::none_of(keys.begin(), keys.end(), is_key)) {
            const std::string hint = suggestion(key, keys);
            refuse_key("unknown key " + quote(written.str()) +
                       (hint.empty() ? "; use " + alternatives(keys) : hint));
        }
        if (key != written.str() &&
            (table.contains(key) || written.str() != replaced(key, '_', '-')))
            refuse_key(fmt::format("{} is another spelling of {}: give it once",
                                   quote(written.str()), key));
    }
    return TomlTable(*this);
}

TomlTable TomlValue::table(std::initializer_list<std::string_view> keys) const {
    return table(std::span(keys.begin(), keys.size()));
}

unsigned TomlValue::line() const {
    return std::max(1U, node_of(node_).source().begin.line);
}

void TomlValue::refuse(std::string_view cause) const {
    const auto& path = node_of(node_).source().path;
    throw InputError(fmt::format("{}:{}: {}{}{}", path ? *path : "", line(), key_,
                                 key_.empty() ? "" : ": ", cause));
}

std::optional<TomlValue> TomlTable::find(std::string_view key) const {
    const toml::table& table = *node_of(self_.node_).as_table();
    const toml::node* node = table.get(replaced(key, '-', '_'));
    if (node == nullptr)
        node = table.get(replaced(key, '_', '-'));
    if (node == nullptr)
        return std::nullopt;
    return TomlValue({self_.node_, node}, std::string(key));
}

TomlValue TomlTable::at(std::string_view key) const {
    auto value = find(key);
    if (!value)
        refuse(fmt::format("{} is missing", key));
    return *std::move(value);
}

std::vector<TomlValue> TomlTable::list(std::string_view key) const {
    const auto value = find(key);
    return value ? value->list() : std::vector<TomlValue>{};
}

void TomlTable::validate(const std::function<void()>& check) const {
    try {
        check();
    } catch (const InputError& error) {
        const std::string_view cause = error.what();
        for (const auto word : split(cause, " :,"))
            if (const auto value = find(word))
                value->refuse(cause.starts_with(word)
                                  ? trim(cause.substr(std::min(word.size() + 1, cause.size())))
                                  : cause);
        refuse(cause);
    }
}

TomlValue parse_toml(std::string_view text, const std::string& name) {
    check_nesting(text, name);
    try {
        const std::shared_ptr<const toml::node> top =
            std::make_shared<toml::table>(toml::parse(with_plain_spaces(text), std::string(name)));
        return {top, ""};
    } catch (const toml::parse_error& error) {
        throw InputError(fmt::format("{}:{}: {}{}", name, error.source().begin.line,
                                     error.description(), syntax_hint(text, error.source().begin)));
    }
}

} // namespace layercast

// Strict TOML. Every error is an InputError that reads `FILE:LINE: key: cause`.
//
//     const auto top = parse_toml(text, path).table({"hold_time", "interface"});
//     top.read("hold_time", timers.hold_time);
//     top.validate([&] { timers.validate(); });
//     for (const auto& item : top.list("interface"))
//         names.push_back(item.table({"name", "capacity"}).at("name").string());
#pragma once

#include "agent/input/quantity.hpp"
#include "control/model/input_error.hpp"

#include <functional>
#include <initializer_list>
#include <memory>
#include <optional>
#include <vector>

namespace layercast {

inline constexpr unsigned max_toml_nesting = 16;

class TomlTable;

/// A value and where it was written. It keeps its document alive.
class TomlValue {
public:
    /// A string, or a number or boolean as text.
    std::string string() const;
    Rate rate() const { return parse(parse_rate); }
    Duration duration() const { return parse(parse_duration); }
    double number() const { return parse(parse_number); }
    bool boolean() const { return parse(parse_boolean); }
    std::int64_t integer(std::int64_t low, std::int64_t high) const {
        return parse([&](std::string_view text) { return parse_integer(text, low, high); });
    }
    template <typename Enum>
    Enum choice() const {
        return parse(parse_choice<Enum>);
    }

    bool is_list() const;
    bool is_table() const;
    std::vector<TomlValue> list() const;
    /// Refuses any key but `keys`. In the file, `-` may stand for `_`.
    TomlTable table(std::span<const std::string_view> keys) const;
    TomlTable table(std::initializer_list<std::string_view> keys) const;

    unsigned line() const;
    /// Where this value is written in its document's text, with its quotes.
    std::string_view literal_in(std::string_view text) const;
    [[noreturn]] void refuse(std::string_view cause) const;

    /// Runs `action`, and reports its InputError at this value.
    template <typename Action>
    auto located(Action action) const -> decltype(action()) {
        try {
            return action();
        } catch (const InputError& error) {
            refuse(error.what());
        }
    }

    /// Gives string() to `parser`, and reports its InputError at this value.
    template <typename Parser>
    auto parse(Parser parser) const -> decltype(parser(std::string_view{})) {
        const std::string text = string();
        return located([&] { return parser(text); });
    }

private:
    friend class TomlTable;
    friend TomlValue parse_toml(std::string_view text, const std::string& name);

    TomlValue(std::shared_ptr<const void> node, std::string key)
        : node_(std::move(node)), key_(std::move(key)) {}

    std::shared_ptr<const void> node_; ///< a toml::node
    std::string key_;
};

class TomlTable {
public:
    std::optional<TomlValue> find(std::string_view key) const;
    /// Refuses the table if the key is missing.
    TomlValue at(std::string_view key) const;
    /// Empty if the key is missing.
    std::vector<TomlValue> list(std::string_view key) const;

    /// Leaves `into` alone if the key is missing. It may be of any type that parse_as() takes.
    template <typename Type>
    void read(std::string_view key, Type& into) const {
        if (const auto value = find(key))
            into = value->parse(parse_as<Type>);
    }

    /// Runs `check`, and reports its InputError at the key that the message names, or else here.
    void validate(const std::function<void()>& check) const;
    [[noreturn]] void refuse(std::string_view cause) const { self_.refuse(cause); }
    unsigned line() const { return self_.line(); }

private:
    friend class TomlValue;

    explicit TomlTable(TomlValue self) : self_(std::move(self)) {}

    TomlValue self_;
};

/// Text pasted from a web page has no-break spaces, which TOML allows only in strings and comments.
std::string with_plain_spaces(std::string_view text);

/// The top table of `text`, which is UTF-8. `name` is for messages.
TomlValue parse_toml(std::string_view text, const std::string& name);

} // namespace layercast

#pragma once

#include "agent/input/toml.hpp"

#include <unordered_map>

namespace layercast {

inline constexpr std::size_t max_name_bytes = 200;

/// Numbers the names of one kind of thing in a file, from 0 in order of appearance.
class NameIndex {
public:
    explicit NameIndex(std::string kind) : kind_(std::move(kind)) {}

    /// The value's text, trimmed. Refuses one that is empty, too long or unprintable.
    static std::string name_in(const TomlValue& value);

    /// Refuses a name that is taken.
    std::string declare(const TomlValue& value);
    /// The name's number, which is new if the name is.
    std::size_t mention(const TomlValue& value);
    /// Refuses an unknown name, and suggests the nearest.
    std::size_t find(const TomlValue& value) const;

    const std::vector<std::string>& names() const { return names_; }

private:
    std::string kind_;
    std::vector<std::string> names_;
    std::vector<unsigned> lines_;
    std::unordered_map<std::string, std::size_t> numbers_;
};

} // namespace layercast

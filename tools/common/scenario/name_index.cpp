#include "tools/common/scenario/name_index.hpp"

#include "agent/input/text.hpp"

#include <fmt/core.h>

namespace layercast {

std::string NameIndex::name_in(const TomlValue& value) {
    std::string name(trim(value.string()));
    if (name.empty())
        value.refuse("a name cannot be empty");
    if (name.size() > max_name_bytes)
        value.refuse(fmt::format("{} is over the limit of {} bytes", quote(name), max_name_bytes));
    if (has_control_character(name))
        value.refuse(fmt::format("{} holds a control character", quote(name)));
    return name;
}

std::string NameIndex::declare(const TomlValue& value) {
    const std::size_t next = names_.size();
    if (const std::size_t number = mention(value); number != next)
        value.refuse(fmt::format("duplicate {} {}, first on line {}", kind_, quote(names_[number]),
                                 lines_[number]));
    return names_.back();
}

std::size_t NameIndex::mention(const TomlValue& value) {
    const auto [entry, added] = numbers_.try_emplace(name_in(value), names_.size());
    if (added) {
        names_.push_back(entry->first);
        lines_.push_back(value.line());
    }
    return entry->second;
}

std::size_t NameIndex::find(const TomlValue& value) const {
    const std::string name = name_in(value);
    const auto entry = numbers_.find(name);
    if (entry == numbers_.end())
        value.refuse(fmt::format(
            "unknown {} {}{}", kind_, quote(name),
            suggestion(name, std::vector<std::string_view>(names_.begin(), names_.end()))));
    return entry->second;
}

} // namespace layercast

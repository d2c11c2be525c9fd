#include "tools/common/scenario/edits.hpp"

#include "agent/input/text.hpp"
#include "agent/input/text_file.hpp"

#include <fmt/core.h>
#include <toml++/toml.h>

#include <algorithm>
#include <array>
#include <sstream>

namespace layercast {
namespace {

constexpr auto list_names =
    std::to_array<std::string_view>({"link", "node", "session", "receiver", "event", "audience"});
/// The fields that hold tables, and so cannot be taken for a row's name when a dot follows.
constexpr auto table_fields = std::to_array<std::string_view>({"layers", "utility"});

std::string_view first_part(std::string_view key) {
    return key.substr(0, key.find('.'));
}

std::string_view after_first_part(std::string_view key) {
    return key.substr(std::min(first_part(key).size() + 1, key.size()));
}

std::string text_at(const toml::table& row, std::string_view key) {
    if (const auto number = row[key].value_exact<std::int64_t>())
        return std::to_string(*number);
    return row[key].value_or(std::string());
}

std::vector<std::string> names_of_row(const toml::table& row) {
    if (row.contains("name"))
        return {text_at(row, "name")};
    if (row.contains("from"))
        return {text_at(row, "from") + '-' + text_at(row, "to"),
                text_at(row, "to") + '-' + text_at(row, "from")};
    return {};
}

void set_field(toml::table& row, std::string_view field, const std::string& value) {
    toml::table* table = &row;
    for (; !after_first_part(field).empty(); field = after_first_part(field)) {
        table = table->emplace<toml::table>(first_part(field)).first->second.as_table();
        if (table == nullptr)
            throw InputError(fmt::format("the scenario does not write {} as a table in {{ braces "
                                         "}}, so set it as a whole",
                                         first_part(field)));
    }
    // A file may spell a key with either.
    std::string name(field);
    std::replace(name.begin(), name.end(), '_', '-');
    table->erase(name);
    std::replace(name.begin(), name.end(), '-', '_');
    if (value.starts_with('[') || value.starts_with('{')) {
        const std::string line = "value = " + value;
        parse_toml(line, "the value"); // for its limits and its hints
        table->insert_or_assign(name, *toml::parse(line).get("value"));
    } else {
        table->insert_or_assign(name, value);
    }
}

/// `key` is what follows the list's name. Names may hold dots, so each row tries its own.
void edit_rows(toml::array& rows, std::string_view list, std::string_view key,
               const std::string& value) {
    bool found = false;
    const auto set_if_named = [&](toml::node& row, const std::string& name) {
        if (key.starts_with(name + '.')) {
            set_field(*row.as_table(), key.substr(name.size() + 1), value);
            found = true;
        }
    };
    std::vector<std::string> known;
    // A row's own name comes before a link's ends the other way round, and both before a number.
    for (std::size_t choice = 0; choice < 2 && !found; ++choice)
        for (auto& row : rows)
            if (const auto names = names_of_row(*row.as_table()); choice < names.size()) {
                set_if_named(row, names[choice]);
                known.push_back(names[choice]);
            }
    for (std::size_t index = 0; index < rows.size() && !found; ++index)
        set_if_named(rows[index], std::to_string(index + 1));
    if (found)
        return;
    if (!after_first_part(key).empty() &&
        std::count(table_fields.begin(), table_fields.end(), first_part(key)) == 0) {
        const std::vector<std::string_view> names(known.begin(), known.end());
        throw InputError(fmt::format("there is no {} {}{}", list, quote(first_part(key)),
                                     suggestion(first_part(key), names)));
    }
    for (auto& row : rows)
        set_field(*row.as_table(), key, value);
}

void edit_document(toml::table& top, const Setting& edit) {
    const std::string_view list = first_part(edit.key);
    const std::string_view key = after_first_part(edit.key);
    if (key.empty() || key.ends_with('.'))
        throw InputError(fmt::format("write {0}.FIELD for every {0}, or {0}.NAME.FIELD", list));
    // A node has a row only if it differs from the default.
    if (list == "node" && !after_first_part(key).empty()) {
        auto& rows = *top.emplace<toml::array>(list).first->second.as_array();
        const std::string name(key.substr(0, key.rfind('.')));
        if (std::none_of(rows.begin(), rows.end(),
                         [&](auto& row) { return text_at(*row.as_table(), "name") == name; }))
            rows.push_back(toml::table{{"name", name}});
    }
    auto* rows = top[list].as_array();
    if (rows == nullptr || rows->empty())
        throw InputError(fmt::format("the scenario lists no {}", list));
    edit_rows(*rows, list, key, edit.value);
}

} // namespace

bool is_list_key(std::string_view key) {
    return std::count(list_names.begin(), list_names.end(), first_part(key)) > 0;
}

std::string edited_text(std::string_view text, const std::vector<Setting>& edits) {
    toml::table top = toml::parse(with_plain_spaces(text));
    for (const Setting& edit : edits)
        try {
            edit_document(top, edit);
        } catch (const InputError& error) {
            throw InputError(fmt::format("{}: {}", edit.key, error.what()));
        }
    std::ostringstream edited;
    edited << top << '\n';
    return edited.str();
}

Scenario read_scenario_with(const std::string& path, const std::vector<Setting>& changes) {
    std::vector<Setting> edits;
    std::vector<Setting> settings;
    std::string described;
    for (const Setting& change : changes) {
        (is_list_key(change.key) ? edits : settings).push_back(change);
        if (is_list_key(change.key))
            described += fmt::format(" {}={}", change.key, change.value);
    }
    const std::string original = read_text_file(path);
    Scenario scenario = parse_scenario(original, path);
    if (!edits.empty()) {
        const std::string text = edited_text(original, edits);
        try {
            scenario = parse_scenario(text, path);
        } catch (const InputError& error) {
            // The file itself was sound, and the line is one of a text that the user has not seen.
            std::string_view cause = error.what();
            if (cause.starts_with(path + ':'))
                cause.remove_prefix(cause.find(' ', path.size()) + 1);
            throw InputError(fmt::format("{} with{}: {}", path, described, cause));
        }
    }
    apply_settings(scenario, settings);
    return scenario;
}

} // namespace layercast

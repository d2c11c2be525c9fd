// GML (Himsolt, "GML: A portable Graph File Format"): keys, each with a value or a list of more.
#include "agent/input/text.hpp"
#include "agent/input/text_file.hpp"
#include "control/model/input_error.hpp"
#include "tools/planner/import/graph_builder.hpp"
#include "tools/planner/import/xml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cctype>

namespace layercast {
namespace {

struct GmlItem {
    std::size_t line = 0;
    std::string key;
    std::string value;
    std::vector<GmlItem> items; ///< in place of a value

    bool is(std::string_view name) const { return lower_case(key) == name; }
    /// Null if there is none.
    const GmlItem* find(std::string_view name) const {
        const auto found =
            std::ranges::find_if(items, [&](const GmlItem& item) { return item.is(name); });
        return found == items.end() ? nullptr : &*found;
    }
    std::string value_of(std::string_view name) const {
        const GmlItem* item = find(name);
        return item != nullptr ? std::string(trim(item->value)) : "";
    }
};

/// Calls `action`, and reports its InputError at that line.
template <typename Action>
void at_gml_line(const std::string& name, const std::size_t& line, Action action) {
    try {
        action();
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}:{}: {}", name, line, error.what()));
    }
}

class GmlParser {
public:
    explicit GmlParser(std::string_view text) : rest_(text) {}

    GmlItem parse(const std::string& name) {
        GmlItem file{1};
        at_gml_line(name, line_, [&] { read_list(file, 0); });
        return file;
    }

private:
    void read_list(GmlItem& list, int depth) {
        if (depth > max_graph_nesting)
            throw InputError(fmt::format("nested deeper than the limit of {}", max_graph_nesting));
        while (skip_space() && !rest_.starts_with(']')) {
            const std::string_view key = word();
            if (key.empty() ||
                (std::isalpha(static_cast<unsigned char>(key[0])) == 0 && key[0] != '_'))
                throw InputError(fmt::format(
                    "{} stands where GML needs a key: a value with spaces goes in double quotes",
                    quote(key.empty() ? rest_.substr(0, 1) : key)));
            read_value(list.items.emplace_back(GmlItem{line_, std::string(key)}), depth);
        }
        if (depth == 0 && !rest_.empty())
            throw InputError("this ] closes no list");
        if (depth > 0 && take(1).empty())
            throw InputError(fmt::format("the file ends before the ] of {} on line {}",
                                         quote(list.key), list.line));
    }

    void read_value(GmlItem& item, int depth) {
        if (!skip_space() || rest_.starts_with(']'))
            throw InputError(quote(item.key) + " has no value");
        if (rest_.starts_with('[')) {
            take(1);
            read_list(item, depth + 1);
        } else if (rest_.starts_with('"')) {
            item.value = without_entities(quoted());
        } else {
            item.value = word();
        }
    }

    /// GML has no escapes, but people write \" for a quote. That is what it means if the string
    /// then ends on its line, and before a space or a ]. If not, as in "C:\", it ends the string.
    std::string quoted() {
        std::string text;
        std::size_t end = 1;
        for (; end < rest_.size() && rest_[end] != '"' && rest_[end] != '\n'; ++end) {
            end += rest_.substr(end).starts_with("\\\"") ? 1 : 0;
            text += rest_[end];
        }
        if (!rest_.substr(end).starts_with('"') ||
            (end + 1 < rest_.size() && rest_.substr(end + 1, 1).find_first_of(" \t\n]") != 0)) {
            end = rest_.find('"', 1);
            if (end == std::string_view::npos)
                throw InputError("a quote is not closed");
            text = rest_.substr(1, end - 1);
        }
        take(end + 1);
        return text;
    }

    /// And comments. False at the end.
    bool skip_space() {
        for (take(rest_.find_first_not_of(" \t\n")); rest_.starts_with('#');
             take(rest_.find_first_not_of(" \t\n")))
            take(rest_.find('\n'));
        return !rest_.empty();
    }

    std::string_view word() { return take(rest_.find_first_of(" \t\n[]\"")); }

    std::string_view take(std::size_t size) {
        const std::string_view taken = rest_.substr(0, size);
        rest_.remove_prefix(taken.size());
        line_ += std::ranges::count(taken, '\n');
        return taken;
    }

    std::string_view rest_;
    std::size_t line_ = 1;
};

std::string required_in(const GmlItem& owner, const char* key) {
    std::string value = owner.value_of(key);
    if (value.empty())
        throw InputError(fmt::format("this {} has no {}", lower_case(owner.key), key));
    return value;
}

Attributes attributes_in(const GmlItem& owner) {
    Attributes attributes;
    std::string drawn;
    for (const GmlItem& item : owner.items) {
        if (item.is("labelgraphics") && (drawn.empty() || owner.is("edge")))
            drawn += '\n' + item.value_of("text");
        else if (!item.is("id") && !item.is("source") && !item.is("target"))
            attributes.try_emplace(item.key, item.value);
    }
    // yEd repeats its first label there, and a line's others may hold its speed or its delay.
    if (!trim(drawn).empty())
        attributes[drawn_label] = drawn;
    return attributes;
}

bool is_directed(const GmlItem& owner, bool otherwise) {
    const std::string value = lower_case(owner.value_of("directed"));
    return value.empty() ? otherwise : value != "0" && value != "false";
}

void add_gml_edge(const GmlItem& edge, bool directed, bool is_by_yed, GraphBuilder& builder) {
    const std::string source = required_in(edge, "source");
    const std::string target = required_in(edge, "target");
    const GmlItem* graphics = edge.find("graphics");
    if (!is_by_yed || graphics == nullptr || !directed)
        return builder.add_edge(source, target, is_directed(edge, directed), attributes_in(edge));
    const std::string both = graphics->value_of("arrow");
    const auto has_head = [&](const char* key, const char* end) {
        const std::string head = graphics->value_of(key);
        return (!head.empty() && head != "none") || both == end || both == "both";
    };
    builder.add_drawn_edge(source, target, has_head("sourcearrow", "first"),
                           has_head("targetarrow", "last"), attributes_in(edge));
}

} // namespace

Graph parse_gml(std::string_view bytes, const std::string& name, const GraphOptions& options) {
    const GmlItem file = GmlParser(decode_text(bytes, name)).parse(name);
    const GmlItem* graph = file.find("graph");
    if (graph == nullptr)
        throw InputError(name + ":1: this is not GML, with a `graph [ ... ]`");
    for (const GmlItem& item : file.items)
        if (item.is("graph") && &item != graph)
            throw InputError(
                fmt::format("{}:{}: a second graph: import takes one a file", name, item.line));

    GraphBuilder builder(name, options);
    for (const GmlItem& item : graph->items)
        if (item.is("node"))
            at_gml_line(name, item.line,
                        [&] { builder.add_node(required_in(item, "id"), attributes_in(item)); });
    const bool directed = is_directed(*graph, false);
    const bool is_by_yed = file.value_of("creator").starts_with("yFiles");
    for (const GmlItem& item : graph->items)
        if (item.is("edge"))
            at_gml_line(name, item.line, [&] { add_gml_edge(item, directed, is_by_yed, builder); });
    at_gml_line(name, graph->line, [&] { builder.require_edges(); });
    return std::move(builder).finish();
}

} // namespace layercast

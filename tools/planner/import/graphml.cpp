#include "agent/input/quantity.hpp"
#include "agent/input/text.hpp"
#include "agent/input/text_file.hpp"
#include "control/model/input_error.hpp"
#include "tools/planner/import/topology.hpp"

#include <fmt/core.h>
#include <pugixml.hpp>

#include <algorithm>
#include <map>

namespace layercast {
namespace {

constexpr int max_xml_nesting = 32;

/// The one-byte encoding that the XML declaration names, or else UTF-8.
const char* declared_encoding(std::string_view bytes) {
    const std::string declaration = lower_case(bytes.substr(0, bytes.substr(0, 200).find('>') + 1));
    for (const char* name : {"iso-8859-15", "iso-8859-1", "iso-8859-2", "latin1", "windows-1252"})
        if (declaration.starts_with("<?xml") && declaration.find(name) != std::string::npos)
            return name;
    return "UTF-8";
}

struct DepthLimit : pugi::xml_tree_walker {
    bool for_each(pugi::xml_node& node) override {
        last = node;
        return depth() < max_xml_nesting;
    }

    pugi::xml_node last;
};

class GraphmlReader {
public:
    GraphmlReader(std::string text, const std::string& name) : text_(std::move(text)), name_(name) {
        const auto result = document_.load_buffer(text_.data(), text_.size(), pugi::parse_default,
                                                  pugi::encoding_utf8);
        if (!result)
            refuse(result.offset, fmt::format("this is not XML: {}", result.description()));
        if (DepthLimit limit; !document_.traverse(limit))
            refuse(limit.last, fmt::format("nested deeper than the limit of {}", max_xml_nesting));
        root_ = document_.child("graphml");
    }

    Graph read() {
        const pugi::xml_node element = root_.child("graph");
        if (!element)
            refuse(document_.document_element(), "this is not GraphML: no <graph> in a <graphml>");
        if (const auto second = element.next_sibling("graph"))
            refuse(second, "a second <graph>: import takes one a file");
        if (const auto hyperedge = element.child("hyperedge"))
            refuse(hyperedge, "a <hyperedge> has no meaning as a link");

        Graph graph{stem_of(name_)};
        const Key label = key_named("label", "node");
        for (const auto node : element.children("node")) {
            if (const auto nested = node.child("graph"))
                refuse(nested, "a <graph> inside a node: flatten it first");
            const std::string id = required(node, "id");
            if (!numbers_.try_emplace(id, graph.nodes.size()).second)
                refuse(node, "duplicate node id " + quote(id));
            graph.nodes.push_back({id, std::string(text_in(label.of(node)))});
        }
        const bool directed = element.attribute("edgedefault").value() == std::string("directed");
        const SpeedKeys speed{key_named("LinkSpeedRaw", "edge"), key_named("LinkSpeed", "edge"),
                              key_named("LinkSpeedUnits", "edge")};
        for (const auto edge : element.children("edge")) {
            graph.edges.push_back({.from = end_of(edge, "source"),
                                   .to = end_of(edge, "target"),
                                   .directed = edge.attribute("directed").as_bool(directed)});
            read_speed(edge, speed, graph.edges.back());
        }
        if (std::ranges::all_of(graph.edges, [](const auto& edge) { return edge.from == edge.to; }))
            refuse(element, "the graph has no edge between two nodes");
        return graph;
    }

private:
    /// An attribute's declaration. Its id differs from file to file.
    struct Key {
        pugi::xml_node declaration;

        pugi::xml_node of(pugi::xml_node owner) const {
            if (!declaration)
                return {};
            const auto data =
                owner.find_child_by_attribute("data", "key", declaration.attribute("id").value());
            return data ? data : declaration.child("default");
        }
    };

    struct SpeedKeys {
        Key raw;
        Key number;
        Key units;
    };

    static std::string_view text_in(pugi::xml_node element) { return trim(element.text().get()); }

    Key key_named(std::string_view name, std::string_view owner) const {
        for (const auto key : root_.children("key")) {
            const std::string_view scope = key.attribute("for").as_string("all");
            if (key.attribute("attr.name").value() == name && (scope == owner || scope == "all"))
                return {key};
        }
        return {};
    }

    std::string required(pugi::xml_node element, const char* attribute) const {
        const std::string_view value = trim(element.attribute(attribute).value());
        if (value.empty())
            refuse(element, fmt::format("<{}> has no {}", element.name(), attribute));
        return std::string(value);
    }

    std::size_t end_of(pugi::xml_node edge, const char* attribute) const {
        const std::string id = required(edge, attribute);
        const auto found = numbers_.find(id);
        if (found == numbers_.end())
            refuse(edge, fmt::format("{}: no node has the id {}", attribute, quote(id)));
        return found->second;
    }

    void read_speed(pugi::xml_node element, const SpeedKeys& keys, Graph::Edge& edge) const {
        const bool raw = !text_in(keys.raw.of(element)).empty();
        const pugi::xml_node data = (raw ? keys.raw : keys.number).of(element);
        std::string text(text_in(data));
        if (text.empty())
            return;
        // The Zoo's units are prefixes, such as "G".
        const std::string_view units = raw ? "" : text_in(keys.units.of(element));
        if (text.find_first_not_of("0123456789+-.eE") == std::string::npos)
            text.append(units).append(raw || units.size() == 1 ? "bit" : "");
        try {
            if (const Rate speed = parse_rate(text); speed >= Rate{1})
                edge.speed = speed;
        } catch (const InputError& error) {
            if (raw)
                refuse(data, fmt::format("LinkSpeedRaw: {}", error.what()));
            // LinkSpeed is free text such as "<10", and may lack its unit.
            edge.unreadable_speed = text;
        }
    }

    [[noreturn]] void refuse(pugi::xml_node where, const std::string& cause) const {
        refuse(where.offset_debug(), cause);
    }

    [[noreturn]] void refuse(std::ptrdiff_t offset, const std::string& cause) const {
        const auto before = std::string_view(text_).substr(0, std::max<std::ptrdiff_t>(offset, 0));
        throw InputError(
            fmt::format("{}:{}: {}", name_, 1 + std::ranges::count(before, '\n'), cause));
    }

    std::string text_;
    const std::string& name_;
    pugi::xml_document document_;
    pugi::xml_node root_;
    std::map<std::string, std::size_t> numbers_; ///< of the nodes, by id
};

} // namespace

Graph parse_graphml(std::string_view bytes, const std::string& name) {
    return GraphmlReader(decode_text(bytes, name, declared_encoding(bytes)), name).read();
}

Graph read_graphml(const std::string& path) {
    return parse_graphml(read_bytes(path), path);
}

} // namespace layercast

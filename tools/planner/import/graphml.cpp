#include "agent/input/text.hpp"
#include "agent/input/text_file.hpp"
#include "control/model/input_error.hpp"
#include "tools/planner/import/edge_values.hpp"
#include "tools/planner/import/xml.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

namespace layercast {
namespace {

/// What yEd shows on a node or beside a line. Its desktop and web editions differ.
std::string drawn_text(pugi::xml_node data) {
    std::string text;
    for (const char* name : {"NodeLabel", "EdgeLabel", "Label.Text", "Label"})
        for (const auto label : descendants_named(data, name)) {
            const auto own = trim(label.attribute("Text").as_string(label.text().get()));
            // A node's further labels are remarks, but a line's may hold its speed or its delay.
            if (!own.empty() && (text.empty() || local_name(data.parent()) == "edge"))
                text.append(text.empty() ? "" : "\n").append(own);
        }
    return text;
}

/// yEd calls every edge directed, so only the arrowheads show what its author meant.
void follow_arrowheads(pugi::xml_node element, Graph::Edge& edge) {
    const auto is_drawn = [](pugi::xml_attribute head) {
        return !lower_case(head.as_string("none")).ends_with("none");
    };
    const auto follow = [&](bool at_source, bool at_target) {
        edge.directed = at_source != at_target;
        if (at_source && !at_target)
            std::swap(edge.from, edge.to);
    };
    if (const auto arrows = descendants_named(element, "Arrows"); !arrows.empty()) {
        follow(is_drawn(arrows[0].attribute("source")), is_drawn(arrows[0].attribute("target")));
    } else if (const auto styles = descendants_named(element, "PolylineEdgeStyle");
               !styles.empty()) {
        const auto has = [&](const std::string& end) {
            const auto nested = descendants_named(styles[0], "PolylineEdgeStyle." + end);
            return is_drawn(styles[0].attribute(end.c_str())) ||
                   (!nested.empty() &&
                    lower_case(nested[0].first_child().attribute("type").value()) != "none");
        };
        follow(has("sourceArrow"), has("targetArrow"));
    }
}

std::string label_among(const Attributes& attributes) {
    for (const char* wanted : {drawn_label, "name", "hostname", "title"})
        for (const auto& [name, value] : attributes)
            if (lower_case(name) == wanted)
                return value;
    return {};
}

class GraphmlReader {
public:
    GraphmlReader(const XmlFile& file, const GraphmlOptions& options)
        : file_(file), options_(options), graph_{stem_of(file.name())} {
        for (const auto key : children_named(file.root(), "key")) {
            const std::string name(
                trim(key.attribute("attr.name").as_string(key.attribute("id").value())));
            names_[key.attribute("id").value()] =
                lower_case(name) == drawn_label ? drawn_label : name;
            const std::string_view scope = key.attribute("for").as_string("all");
            for (const auto value : children_named(key, "default"))
                for (const char* owner : {"node", "edge"})
                    if (scope == owner || scope == "all")
                        defaults_[owner][names_[key.attribute("id").value()]] =
                            trim(value.text().get());
        }
    }

    Graph read() {
        const auto graphs = children_named(file_.root(), "graph");
        if (local_name(file_.root()) != "graphml" || graphs.empty())
            file_.refuse(file_.root(), "this is not GraphML, with a <graph> in a <graphml>, nor a "
                                       "manifest, with an <rspec>");
        if (graphs.size() > 1)
            file_.refuse(graphs[1], "a second <graph>: import takes one a file");
        if (const auto hyperedges = descendants_named(graphs[0], "hyperedge"); !hyperedges.empty())
            file_.refuse(hyperedges[0], "a <hyperedge> has no meaning as a link");

        // A drawing's groups are graphs inside nodes. Their members count like any others.
        const auto edges = descendants_named(graphs[0], "edge");
        std::set<std::string> ends;
        for (const auto edge : edges)
            ends.insert({file_.required(edge, "source"), file_.required(edge, "target")});
        for (const auto node : descendants_named(graphs[0], "node"))
            if (children_named(node, "graph").empty() || ends.contains(file_.required(node, "id")))
                read_node(node);
        if (std::ranges::all_of(graph_.nodes, &std::string::empty, &Graph::Node::label))
            for (auto& node : graph_.nodes)
                node.label = node.id;
        for (const auto edge : edges)
            read_edge(edge);
        if (std::ranges::all_of(graph_.edges,
                                [](const auto& edge) { return edge.from == edge.to; }))
            file_.refuse(graphs[0], "the graph has no edge between two nodes");
        read_edge_values(edge_attributes_, node_attributes_, options_, graph_);
        return std::move(graph_);
    }

private:
    /// By name, since a key's id differs from file to file, and a name may have a key for each
    /// type.
    Attributes attributes_of(pugi::xml_node owner) {
        Attributes attributes = defaults_[std::string(local_name(owner))];
        std::string drawn;
        for (const auto data : children_named(owner, "data")) {
            const std::string key = data.attribute("key").value();
            attributes[names_.contains(key) ? names_.at(key) : key] = trim(data.text().get());
            drawn = drawn.empty() ? drawn_text(data) : drawn;
        }
        std::erase_if(attributes, [](const auto& entry) { return entry.second.empty(); });
        if (!drawn.empty())
            attributes.try_emplace(drawn_label, drawn);
        return attributes;
    }

    void read_node(pugi::xml_node element) {
        const std::string id = file_.required(element, "id");
        if (!numbers_.try_emplace(id, graph_.nodes.size()).second)
            file_.refuse(element, "duplicate node id " + quote(id));
        graph_.nodes.push_back(
            {id, label_among(node_attributes_.emplace_back(attributes_of(element)))});
    }

    void read_edge(pugi::xml_node element) {
        const bool directed =
            element.parent().attribute("edgedefault").value() == std::string("directed");
        Graph::Edge edge{.from = end_of(element, "source"),
                         .to = end_of(element, "target"),
                         .directed = element.attribute("directed").as_bool(directed)};
        if (edge.directed)
            follow_arrowheads(element, edge);
        edge.directed = edge.directed && !options_.two_way;
        graph_.edges.push_back(edge);
        const Attributes& attributes = edge_attributes_.emplace_back(attributes_of(element));
        // A program writes this one, so a bad value means a damaged file.
        try {
            if (const auto raw = attributes.find("LinkSpeedRaw"); raw != attributes.end())
                parse_raw_speed(raw->second);
        } catch (const InputError& error) {
            file_.refuse(element, fmt::format("LinkSpeedRaw: {}", error.what()));
        }
    }

    std::size_t end_of(pugi::xml_node edge, const char* attribute) const {
        const std::string id = file_.required(edge, attribute);
        const auto found = numbers_.find(id);
        if (found == numbers_.end())
            file_.refuse(edge, fmt::format("{}: no node has the id {}", attribute, quote(id)));
        return found->second;
    }

    const XmlFile& file_;
    const GraphmlOptions& options_;
    Graph graph_;
    std::map<std::string, std::string> names_;   ///< of the attributes, by key
    std::map<std::string, Attributes> defaults_; ///< for "node" and for "edge"
    std::map<std::string, std::size_t> numbers_; ///< of the nodes, by id
    std::vector<Attributes> node_attributes_;
    std::vector<Attributes> edge_attributes_;
};

} // namespace

Graph read_graphml(const XmlFile& file, const GraphmlOptions& options) {
    return GraphmlReader(file, options).read();
}

Graph read_graphml(const std::string& path) {
    return parse_graphml(read_bytes(path), path);
}

Graph parse_graphml(std::string_view bytes, const std::string& name,
                    const GraphmlOptions& options) {
    return read_graphml(XmlFile(bytes, name), options);
}

} // namespace layercast

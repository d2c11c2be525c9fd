// GML and node-link JSON, which must give what the same graph gives in GraphML.
#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"
#include "tools/planner/import/topology.hpp"

#include <algorithm>

using namespace layercast;

namespace {

std::string scenario_from(const Graph& graph) {
    return scenario_toml(import_links(graph, {}));
}

} // namespace

TEST(one_graph_gives_one_scenario_in_all_three_formats) {
    const std::string expected = scenario_from(parse_graphml(R"(<graphml><graph>
        <node id="0"><data key="label">Köln &amp; Bonn</data>
          <data key="Latitude">50.9</data><data key="Longitude">7</data></node>
        <node id="1"><data key="name">Paris</data>
          <data key="lat">48.9</data><data key="lon">2.4</data></node>
        <node id="2"/>
        <edge source="0" target="1"><data key="LinkSpeedRaw">1e10</data></edge>
        <edge source="1" target="2"><data key="bw">100</data><data key="dist">120.5</data></edge>
        <edge source="2" target="0"><data key="label">1 Gbps, 5 ms</data></edge>
        </graph></graphml>)",
                                                             "net"));
    CHECK_CONTAINS(expected, R"(capacity = "100Mbit", delay = "603us")");
    CHECK_CONTAINS(expected, R"(from = "Köln & Bonn", to = "Paris", capacity = "10Gbit", delay)");
    CHECK_CONTAINS(scenario_from(parse_gml(R"(Creator "igraph" # a remark [
        graph
        [ stats [ nodes 3 ]
          edge [ source 0 target 1 id "e0" LinkSpeedRaw 10000000000.0 ]
          node [ id 0 label "K&ouml;ln &#38; Bonn" Latitude 50.9 Longitude 7 graphics [ x -1 ] ]
          node [ id 1 label "1" name "Paris" lat 48.9 lon 2.4 ]
          node[id "2"]
          edge [ source 1 target 2 bw 100 dist 120.5 ]
          edge [ source 2 target 0 Label "1 Gbps, 5 ms" weight NAN ] ])",
                                           "net")),
                   expected);
    CHECK_CONTAINS(scenario_from(parse_node_link(R"({"directed": false, "graph": {"name": "NaN["},
        "nodes": [{"id": 0, "label": "K\u00f6ln & Bonn", "Latitude": 50.9, "Longitude": 7},
                  {"id": 1, "name": "Paris", "lat": 48.9, "lon": 2.4, "pos": [1, 2]},
                  {"id": 2, "name": null}],
        "edges": [{"source": 0, "target": 1, "LinkSpeedRaw": 1e10, "delay": NaN},
                  {"source": 1, "target": 2, "properties": {"bw": 100}, "dist": 120.5},
                  {"source": 2, "target": 0, "label": "1 Gbps, 5 ms"}]})",
                                                 "net")),
                   expected);
}

TEST(an_edges_ends_may_be_positions_or_ids_of_any_type) {
    const Graph d3 = parse_node_link(R"({"nodes": [{"name": "a"}, {"name": "b"}, {"name": "c"}],
                                         "links": [{"source": 2, "target": 0}]})",
                                     "f");
    CHECK(d3.edges.at(0).from == 2 && d3.edges[0].to == 0 && d3.nodes[2].label == "c");
    const Graph grid =
        parse_node_link(R"({"directed": true, "nodes": [{"id": [0, 0]}, {"id": [0, 1]}],
                                           "links": [{"source": [0, 1], "target": [0, 0]}]})",
                        "f");
    CHECK(grid.edges.at(0).from == 1 && grid.edges[0].directed && grid.nodes[1].label == "[0,1]");
}

TEST(in_gml_from_yed_only_the_arrowheads_give_a_direction) {
    const std::string graph = R"(graph [ directed 1 node [ id 0 ] node [ id 1 ]
        edge [ source 0 target 1 graphics [ fill "#000000" ]
               label "2 Mbps" LabelGraphics [ text "2 Mbps" ] LabelGraphics [ text "7 ms" ] ]
        edge [ source 0 target 1 graphics [ sourceArrow "standard" ] ] ])";
    const auto edges = parse_gml(R"(Creator "yFiles" )" + graph, "f").edges;
    CHECK(!edges.at(0).directed && edges[0].speed == Rate::mbit(2) && edges[0].delay == 7ms);
    CHECK(edges.at(1).directed && edges[1].from == 1);
    CHECK(parse_gml(graph, "f").edges.at(0).directed);
    CHECK(!parse_gml(graph, "f", {.two_way = true}).edges.at(0).directed);
}

TEST(in_gml_a_backslash_escapes_a_quote_unless_it_ends_the_string) {
    const Graph graph = parse_gml(R"(graph [
        node [ id 0 label "The \"big\" one" ] node [ id 1 label "19\" rack"]
        node [ label "C:\" id "2" path "D:\" ]
        node [ id 3 label "E:\"
        ] node [ id 4 label "\"quoted\"" ] edge [ source 0 target 2 ] ])",
                                  "f");
    std::vector<std::string> labels(graph.nodes.size());
    std::ranges::transform(graph.nodes, labels.begin(), &Graph::Node::label);
    CHECK(labels == std::vector<std::string>{R"(The "big" one)", R"(19" rack)", R"(C:\)", R"(E:\)",
                                             R"("quoted")"});
}

TEST(a_length_may_name_its_unit) {
    for (const std::string length : {"400", "400km", "400,0 KM"})
        CHECK(parse_gml("graph [ node [ id 0 ] node [ id 1 ] edge [ source 0 target 1 length \"" +
                            length + "\" ] ]",
                        "f")
                  .edges.at(0)
                  .delay == 2ms);
}

TEST(bad_gml_is_refused_with_its_line) {
    std::string deep;
    for (int level = 0; level < 100000; ++level)
        deep += "a [ ";
    for (const auto& bad : std::initializer_list<std::pair<std::string, const char*>>{
             {"graph [\nnode [ id 0 ]\nnode [ id 0 ] ]", "f:3: duplicate node id"},
             {"graph [\nnode [ label \"a\" ] ]", "f:2: this node has no id"},
             {"graph [ node [ id 0 ]\nedge [ source 0 target 9 ] ]", "f:2: target: no node has"},
             {"graph [ node [ id 0 ] ]", "f:1: the graph has no edge"},
             {"graph [\nnode [ id 0\n", "f:3: the file ends before the ] of \"node\" on line 2"},
             {"graph [\nlabel \"a ]", "f:2: a quote is not closed"},
             {"graph [\nnode [ id 0 label Route 66 ] ]",
              "f:2: \"66\" stands where GML needs a key"},
             {"graph [ node [ id ] ]", "\"id\" has no value"},
             {"graph [ ]\n]", "f:2: this ] closes no list"},
             {"graph [ ]\ngraph [ ]", "f:2: a second graph"},
             {deep, "nested deeper than the limit of 32"},
         })
        CHECK_THROWS(InputError, bad.second, parse_gml(bad.first, "f"));
}

TEST(a_direction_may_be_a_number_and_an_unread_loss_is_named) {
    const Graph graph = parse_node_link(R"({"directed": 1, "nodes": [{"id": 0}, {"id": 1}],
        "links": [{"source": 0, "target": 1, "packet_loss": 2}]})",
                                        "f");
    CHECK(graph.edges.at(0).directed);
    CHECK_CONTAINS(graph.notes.at(graph.notes.size() - 1), "\"packet_loss\" was not used");
}

TEST(bad_node_link_json_is_refused_with_its_place) {
    for (const auto& bad : std::initializer_list<std::pair<std::string, const char*>>{
             {"{\"nodes\": [\n{\"id\": 0},\n]}", "f:3: this is not JSON"},
             {R"({"nodes": [], "adjacency": []})", "f: this is not node-link JSON"},
             {"[1]", "f: this is not node-link JSON"},
             {R"({"nodes": [{"id": 0}, 1], "links": []})", "f: nodes[1]: it must be an object"},
             {R"({"nodes": [{"id": 0}], "links": [{"source": 0}]})", "links[0]: it has no target"},
             {R"({"nodes": [{"id": 5}, {"id": 6}], "edges": [{"source": 0, "target": 1}]})",
              "edges[0]: source: no node has the id \"0\""},
             {R"({"nodes": [], "links": [], "x": 1e999})", "too large"},
             {R"({"nodes": [], "links": []})", "f: the graph has no edge"},
             {std::string(100000, '['), "f:1: nested deeper than the limit of 32"},
         })
        CHECK_THROWS(InputError, bad.second, parse_node_link(bad.first, "f"));
}

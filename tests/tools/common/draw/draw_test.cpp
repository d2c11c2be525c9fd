#include "tests/support/test.hpp"
#include "tools/common/draw/chart.hpp"
#include "tools/common/draw/markup.hpp"
#include "tools/common/draw/table.hpp"
#include "tools/common/draw/topology.hpp"

using namespace layercast;

TEST(bytes_that_xml_or_a_terminal_cannot_hold_are_replaced) {
    CHECK(printable("é\x1b\xff\xc0\x80→") == "é\ufffd\ufffd\ufffd\ufffd→");
    CHECK(shortened("ééééé", 3) == "éé…");
}

TEST(columns_line_up_by_characters_rather_than_bytes) {
    const TextTable table{{{"name", "rate"}, {"é", "1"}}};
    CHECK(table.for_terminal() == "name  rate\né        1\n");
}

TEST(gnuplot_reads_nothing_into_a_name) {
    const Panel panel{"'`a`@0@ x_1 &#x41; <b>\\", {{{"rate", "#000000"}, {{0, 0}, {1, 1}}}}};
    const auto files = draw_charts({{"x", "y", {panel}}, {"second", "y", {{"empty"}}}});
    CHECK_CONTAINS(files.at(0), ">&#39;`a`@0@ x_1 &amp;#x41; &lt;b&gt;\\<");
    CHECK_CONTAINS(files.at(1), ">second<");
}

TEST(graphviz_reads_nothing_into_a_name) {
    Scenario scenario = read_scenario(SOURCE_DIR "/tools/scenarios/two-sessions.toml");
    scenario.nodes[0].name = "\"]\\N &lt; <b> & c";
    CHECK_CONTAINS(draw_topology(scenario, TopologyLabels(scenario)),
                   ">&quot;]\\N &amp;lt; &lt;b&gt; &amp; c<");
}

TEST(a_crowd_of_leaves_becomes_one_box_but_for_those_highlighted) {
    const Scenario scenario = read_scenario(SOURCE_DIR "/tools/scenarios/crowd-1000.toml");
    TopologyLabels labels(scenario);
    CHECK_CONTAINS(topology_dot(scenario, labels), "48 nodes: h0, h21");
    labels.links[scenario.receivers[500].path.back().link] = {{"the bottleneck"}, true};
    const std::string dot = topology_dot(scenario, labels);
    CHECK_CONTAINS(dot, "the bottleneck");
    CHECK(dot.size() < 10000);
}

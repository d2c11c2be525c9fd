#include "tools/common/scenario/scenario.hpp"

#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"

using namespace layercast;

namespace {

/// Seven lines, so that `more` starts on line 8.
///
///     s - a - c - Zürich 1        x - y
///      \- b -/
Scenario diamond_with(const std::string& more) {
    return parse_scenario(R"(link = [
  { from = "s", to = "a", capacity = "9Mbit" }, { from = "s", to = "b", capacity = "9Mbit" },
  { from = "a", to = "c", capacity = "9Mbit" }, { from = "c", to = "b", capacity = "9Mbit" },
  { from = "c", to = "Zürich 1", capacity = "2 Mbit/s", delay = "5ms" },
  { from = "x", to = "y", capacity = "1Mbit", one_way = true },
]
session = [{ name = "one", source = "s", layers = ["1Mbit", "2Mbit"] }]
)" + more,
                          "some/diamond.toml");
}

Scenario diamond_with_receiver(const std::string& keys) {
    return diamond_with("receiver = [{ name = 'r', session = 'one', " + keys + " }]");
}

std::string route_of(const Scenario& scenario, const std::vector<Scenario::Hop>& path) {
    std::string route;
    for (const auto hop : path)
        route += "/" + scenario.nodes[scenario.head_of(hop)].name;
    return route;
}

} // namespace

TEST(a_shipped_scenario_is_read_in_full) {
    const Scenario scenario = read_scenario(SOURCE_DIR "/tools/scenarios/two-sessions.toml");
    CHECK(scenario.name == "two-sessions" && scenario.duration == 150s);
    CHECK(scenario.packet_size == 400 && scenario.links.size() == 10);
    CHECK(scenario.sessions[1].layers.total() == Rate::mbit(40));
    const auto& r4 = scenario.receivers[3];
    CHECK(r4.join == 60s && r4.utility.weight == 0.5 && r4.utility.unit == Rate::mbit(8));
    CHECK(route_of(scenario, r4.path) == "/a/b/c/h4");
}

TEST(ties_between_paths_go_to_the_first_link) {
    const Scenario scenario = diamond_with_receiver("node = 'Zürich 1'");
    CHECK(route_of(scenario, scenario.receivers[0].path) == "/a/c/Zürich 1");
    CHECK(diamond_with_receiver("node = 's'").receivers[0].path.empty());
}

TEST(other_receivers_follow_an_explicit_path) {
    const Scenario scenario = diamond_with(R"(receiver = [
        { name = "far", session = "one", node = "Zürich 1" },
        { name = "near", session = "one", node = "c", path = ["s", "b", "c"] }])");
    CHECK(route_of(scenario, scenario.receivers[0].path) == "/b/c/Zürich 1");
    CHECK(scenario.receivers[0].path[1].reverse);
}

TEST(paths_that_are_no_tree_are_refused) {
    CHECK_THROWS(InputError, "diamond.toml:10: path: the session would reach \"c\" from both",
                 diamond_with(R"(receiver = [
        { name = "p", session = "one", node = "c", path = ["s", "a", "c"] },
        { name = "q", session = "one", node = "c", path = ["s", "b", "c"] }])"));
    CHECK_THROWS(InputError, "no link leads", diamond_with_receiver("node='c', path=['s','c']"));
    CHECK_THROWS(InputError, "every node", diamond_with_receiver("node='c', path=['a','c']"));
    CHECK_THROWS(InputError, "comes back", diamond_with_receiver("node='s', path=['s','a','s']"));
}

TEST(a_bad_receiver_is_refused_at_its_line) {
    for (const auto& [keys, message] : std::initializer_list<std::pair<const char*, const char*>>{
             {"node = 'y'", ":8: receiver: \"r\": unreachable"},
             {"node = 'Zurich 1'",
              ":8: node: unknown node \"Zurich 1\"; did you mean \"Zürich 1\""},
             {"node = 'c', jion = '1s'", "unknown key \"jion\"; did you mean \"join\"?"},
             {"node = 'c', min = '2Mbit', max = '1Mbit'", "min: it is above max"},
             {"node = 'c', min = '4Mbit'", "above the 3Mbit"},
             {"node = 'c', join = '2s', leave = '1s'", "later than join"},
             {"node = 'c', utility = { weight = -1 }", ":8: weight: "},
             {"node = 'c', utility = { alpha = 3 }", "only an alpha-fair"},
             {"node = \"\\u001b[2J\"", "control character"},
             {"min = '1Mbit'", "node is missing"},
             {"node = 'c' }, { name = 'r', session = 'one', node = 'c'", "duplicate receiver"}})
        CHECK_CONTAINS(test::message_of<InputError>([text = keys] { diamond_with_receiver(text); }),
                       message);
}

TEST(a_bad_link_is_refused_at_its_line) {
    const auto with_link = [](const std::string& keys) {
        parse_scenario("link = [{ from = 'a', to = 'b', capacity = '1Mbit' },\n{" + keys + "}]",
                       "f");
    };
    CHECK_THROWS(InputError, "f:2: capacity: \"-1Mbit\" is negative",
                 with_link("from = 'b', to = 'c', capacity = '-1Mbit'"));
    CHECK_THROWS(InputError, "at least 1bit", with_link("from='b', to='c', capacity='0Mbit'"));
    CHECK_THROWS(InputError, "first on line 1", with_link("from='b', to='a', capacity='1Mbit'"));
    CHECK_THROWS(InputError, "to itself", with_link("from='b', to='b', capacity='1Mbit'"));
    CHECK_THROWS(InputError, "at least one link", parse_scenario("", "f"));
}

TEST(utilities_take_their_parameters) {
    const auto utility_of = [](const std::string& text) {
        return diamond_with_receiver("node = 'c', utility = " + text).receivers[0].utility;
    };
    CHECK(utility_of("{ kind = 'alpha-fair', alpha = 3 }").alpha == 3);
    CHECK(utility_of("'log'").kind == UtilityKind::log);
    CHECK(
        utility_of("{ kind = 'piecewise', points = [['1Mbit', 2], { rate = '3Mbit', value = 3 }] }")
            .value(Rate::mbit(2)) == 2.5);
}

TEST(events_are_resolved_and_sorted) {
    const Scenario scenario = diamond_with(R"(node = [{ name = "b", role = "marker" }]
    event = [
        { at = "3s", do = "udp", from = "b", to = "Zürich 1", rate = "1Mbit", until = "4s" },
        { at = "2s", do = "set-capacity", from = "b", to = "c", capacity = "5Mbit" },
        { at = "1s", do = "kill-agent", node = "b" }])");
    CHECK(scenario.nodes[scenario.events[0].node].role == Scenario::Role::marker);
    CHECK(scenario.events[1].link == 3 && scenario.events[1].rate == Rate::mbit(5));
    CHECK(route_of(scenario, scenario.events[2].path) == "/c/Zürich 1");
    CHECK_THROWS(InputError, "no link leads",
                 diamond_with("event = [{ at = '1s', do = 'link-down', from = 's', to = 'c' }]"));
    CHECK_THROWS(InputError, "unknown key \"rate\"",
                 diamond_with("event = [{ at = '1s', do = 'tcp', rate = '1Mbit' }]"));
}

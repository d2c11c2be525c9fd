#include "tools/experiment/testbed/wiring.hpp"

#include "tests/support/test.hpp"

namespace layercast {
namespace {

/// s - r - lan, and a and b on the LAN, whose switch is the testbed's.
struct Probed {
    enum : std::size_t { s = 0, r = 1, a = 3, b = 4 };

    Scenario scenario = parse_scenario(R"(
        link = [{ from = "s", to = "r", capacity = "9Mbit" }, { from = "r", to = "lan", capacity = "9Mbit" },
                { from = "lan", to = "a", capacity = "9Mbit" }, { from = "lan", to = "b", capacity = "2Mbit" }]
        node = [{ name = "lan", role = "bridge" }])",
                                       "lan.toml");
    Inventory inventory = Inventory::read(
        scenario, R"({"all": {"hosts": ["s", "r", "a", "b"]}, "_meta": {"hostvars": {}}})");
    std::map<std::size_t, ProbeResult> probes{{s, {}}, {r, {}}, {a, {}}, {b, {}}};

    void join(const std::map<std::size_t, std::string>& ports, unsigned frame_size = 96) {
        for (const auto& [node, interface] : ports)
            for (const auto& [sender, senders_interface] : ports)
                if (sender != node) {
                    probes[node].probed.insert(interface);
                    probes[node].received.insert(
                        {interface, sender, senders_interface, frame_size});
                }
    }

    Wiring settle() {
        CHECK(mark_probes(scenario, inventory));
        return settle_wiring(scenario, probes, inventory);
    }

    LinkEnd& end(std::size_t node, std::size_t link) {
        return inventory.hosts.at(node).ends.at(link);
    }
};

} // namespace

TEST(each_link_takes_the_network_that_joins_just_its_nodes) {
    Probed testbed;
    testbed.join(
        {{Probed::s, "disk"}, {Probed::r, "disk"}, {Probed::a, "disk"}, {Probed::b, "disk"}});
    testbed.join({{Probed::s, "x"}, {Probed::r, "y"}});
    testbed.join({{Probed::r, "x"}, {Probed::a, "z"}, {Probed::b, "y"}});
    CHECK(testbed.settle().warnings.empty());
    CHECK(testbed.end(Probed::r, 0).interface == "y" && testbed.end(Probed::r, 1).interface == "x");
    CHECK(testbed.end(Probed::a, 2).interface == "z");
    CHECK(testbed.end(Probed::r, 1).peers == std::set<std::size_t>{Probed::a, Probed::b});
}

TEST(a_named_end_decides_between_two_wires) {
    Probed testbed;
    testbed.join({{Probed::s, "one"}, {Probed::r, "one"}});
    testbed.join({{Probed::s, "two"}, {Probed::r, "two"}});
    testbed.join({{Probed::r, "x"}, {Probed::a, "x"}, {Probed::b, "x"}});
    testbed.probes[Probed::s].interfaces[0] = testbed.end(Probed::s, 0).interface = "two";
    testbed.settle();
    CHECK(testbed.end(Probed::r, 0).interface == "two");
}

TEST(two_links_never_share_a_network_and_no_tunnel_stands_in) {
    Probed testbed;
    testbed.join({{Probed::s, "x"}, {Probed::r, "x"}, {Probed::a, "x"}, {Probed::b, "x"}});
    CHECK_THROWS(std::runtime_error, "no free wire joins s and r", testbed.settle());
    CHECK_THROWS(std::runtime_error, "x of s reaches a, b, r", testbed.settle());
}

TEST(packets_are_sized_to_the_narrowest_tunnel) {
    Probed testbed;
    testbed.join({{Probed::r, "x"}, {Probed::a, "x"}, {Probed::b, "x"}});
    for (const std::size_t node : {Probed::s, Probed::r}) {
        testbed.end(node, 0).tunnel = Tunnel{};
        testbed.probes[node].interfaces[0] = "tunnel";
    }
    CHECK_THROWS(std::runtime_error, "let UDP port 4789 pass", testbed.settle());
    testbed.join({{Probed::s, "tunnel"}, {Probed::r, "tunnel"}}, 564);
    testbed.join({{Probed::s, "tunnel"}, {Probed::r, "tunnel"}}, 1064);
    const Wiring wiring = testbed.settle();
    CHECK(wiring.packet_size == 1064);
    CHECK_CONTAINS(wiring.warnings.at(0), "packet_size is 1064");
}

TEST(a_bottleneck_in_the_testbeds_switch_is_a_warning_unless_the_testbed_shapes_it) {
    Probed testbed;
    CHECK(testbed.inventory.switch_warnings(testbed.scenario).size() == 1);
    CHECK_CONTAINS(testbed.inventory.switch_warnings(testbed.scenario).at(0), "toward b");
    testbed.end(Probed::b, 3).capacity = Rate::mbit(2);
    CHECK(testbed.inventory.switch_warnings(testbed.scenario).empty());
}

} // namespace layercast

#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"
#include "tools/experiment/testbed/clock_offset.hpp"
#include "tools/experiment/testbed/inventory.hpp"
#include "tools/experiment/testbed/machine.hpp"

namespace layercast {
namespace {

Scenario twin_links() {
    return parse_scenario(R"(
        link = [{ from = "a", to = "b", capacity = "1Mbit", one_way = true },
                { from = "b", to = "a", capacity = "2Mbit", one_way = true }]
        session = [{ name = "s", source = "a", layers = ["1Mbit"] }]
        receiver = [{ name = "r", session = "s", node = "b" }])",
                          "twin.toml");
}

std::vector<NodeHost> placed_with(const std::string& other_hosts) {
    return place_nodes(twin_links(), R"({"all": {"hosts": ["a", "bare"]}, "_meta": {"hostvars": {
        "a": {"layercast_links": {"b": ["eth1", "eth2"]}})" +
                                         other_hosts + "}}}");
}

Machine fit_machine() {
    return {.interfaces = {{"eth0", {.mtu = 1500, .addresses = {Address::parse("192.0.2.1")}}},
                           {"eth1", {.mtu = 1500}}},
            .management = {"eth0"}};
}

void check_for_a(const Machine& machine, const std::string& interface) {
    const NodeJob part{.scenario = twin_links(), .interfaces = {{0, interface}}};
    machine.check(part, Addressing(part.scenario), 1500);
}

} // namespace

TEST(a_node_is_a_host_by_name_or_by_variable) {
    const auto placed = placed_with(
        R"(, "pc7": {"layercast_node": "b", "layercast_links": {"a": ["ens2", "ens1.5"]}})");
    CHECK(placed[0].host == "a" && placed[0].interfaces.at(1) == "eth2");
    CHECK(placed[1].host == "pc7" && placed[1].interfaces.at(1) == "ens1.5");
}

TEST(a_faulty_inventory_is_explained) {
    CHECK_THROWS(InputError, "no host for node \"b\"", placed_with(""));
    CHECK_THROWS(InputError, "are both node \"a\"",
                 placed_with(R"(, "c": {"layercast_node": "a"})"));
    CHECK_THROWS(InputError, "host b: no interface for its link", placed_with(R"(, "b": {})"));
    CHECK_THROWS(InputError, "no interface for another link",
                 placed_with(R"(, "b": {"layercast_links": {"a": "eth1"}})"));
    CHECK_THROWS(InputError, "eth1 is given to two links",
                 placed_with(R"(, "b": {"layercast_links": {"a": ["eth1", "eth1"]}})"));
    CHECK_THROWS(InputError, "cannot be an interface's name",
                 placed_with(R"(, "b": {"layercast_links": {"a": ["eth 1", "eth2"]}})"));
}

TEST(a_clock_offset_is_bounded_by_the_best_reading_each_way) {
    // It is 7 s behind. The second reading is quick to arrive, and the first to return.
    const auto clock = ClockOffset::measure(
        "Welcome\r\nclocks 100.0 93.4\r\nclocks 100.42 93.46\nclocks 101 95\n");
    CHECK_NEAR(to_seconds(clock.offset), -6.99, 1e-6);
    CHECK_NEAR(to_seconds(clock.uncertainty), 0.03, 1e-6);
}

TEST(a_clock_that_may_be_right_is_not_corrected) {
    const auto clock = ClockOffset::measure("clocks 100 100.04\nclocks 100.05 100.09");
    CHECK(clock.offset == 0s);
    CHECK_NEAR(to_seconds(clock.uncertainty), 0.04, 1e-6);
}

TEST(a_clock_that_jumps_or_is_silent_is_refused) {
    CHECK_THROWS(std::runtime_error, "jumped", ClockOffset::measure("clocks 1 9\nclocks 2 2"));
    CHECK_THROWS(std::runtime_error, "could not be read", ClockOffset::measure("clocks 1 1"));
}

TEST(a_machine_is_refused_where_a_run_would_harm_it) {
    Machine machine = fit_machine();
    check_for_a(machine, "eth1");
    CHECK_THROWS(InputError, "for management", check_for_a(machine, "eth0"));
    CHECK_THROWS(InputError, "no such interface", check_for_a(machine, "eth9"));
    machine.ssh_ends = {Address::parse("198.19.0.40")};
    CHECK_THROWS(InputError, "198.19.0.40 is in use", check_for_a(machine, "eth1"));
    machine.interfaces["eth1"].mtu = 1280;
    CHECK_THROWS(InputError, "MTU is 1280", check_for_a(machine, "eth1"));
    machine.interfaces["eth1"].qdisc = "htb";
    CHECK_THROWS(InputError, "its htb qdisc", check_for_a(machine, "eth1"));
    machine.interfaces["eth1"].master = "bond0";
    CHECK_THROWS(InputError, "belongs to bond0", check_for_a(machine, "eth1"));
}

} // namespace layercast

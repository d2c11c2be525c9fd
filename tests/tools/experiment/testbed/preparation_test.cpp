#include "control/model/input_error.hpp"
#include "tests/support/test.hpp"
#include "tools/experiment/testbed/clock_offset.hpp"
#include "tools/experiment/testbed/inventory.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

Inventory twin_links_with(const std::string& other_hosts,
                          const char* of_a = R"("layercast_links": {"b": ["eth1", "eth2"]})") {
    const Scenario scenario = parse_scenario(R"(
        link = [{ from = "a", to = "b", capacity = "1Mbit", one_way = true },
                { from = "b", to = "a", capacity = "2Mbit", one_way = true }]
        session = [{ name = "s", source = "a", layers = ["1Mbit"] }]
        receiver = [{ name = "r", session = "s", node = "b" }])",
                                             "twin.toml");
    return Inventory::read(
        scenario,
        fmt::format(
            R"({{"all": {{"hosts": ["a", "bare"]}}, "_meta": {{"hostvars": {{"a": {{{}}}{}}}}}}})",
            of_a, other_hosts));
}

} // namespace

TEST(a_node_is_a_host_by_name_or_by_variable) {
    const auto hosts =
        twin_links_with(
            R"(, "pc7": {"layercast_node": "b", "layercast_links": {"a": ["ens2", "ens1.5"]}})")
            .hosts;
    CHECK(hosts.at(0).name == "a" && hosts.at(0).ends.at(1).interface == "eth2");
    CHECK(hosts.at(1).name == "pc7" && hosts.at(1).ends.at(1).interface == "ens1.5");
}

TEST(an_end_may_have_a_mac_a_capacity_and_a_delay_or_nothing) {
    const auto ends = twin_links_with(R"(, "b": {"layercast_links": {"a":
        {"interface": "02:A1:00:00:00:01", "capacity": "3Mbit", "delay": "5ms"}}})")
                          .hosts.at(1)
                          .ends;
    CHECK(ends.at(0).interface == "02:a1:00:00:00:01");
    CHECK(ends.at(0).capacity == Rate::mbit(3) && ends.at(0).delay == 5ms);
    CHECK(ends.at(1).interface.empty() && !ends.at(1).tunnel);
}

TEST(a_faulty_inventory_is_explained) {
    const auto with_link = [](const std::string& value) {
        twin_links_with(R"(, "b": {"layercast_links": {"a": )" + value + "}}");
    };
    CHECK_THROWS(InputError, "no host for node \"b\"", twin_links_with(""));
    CHECK_THROWS(InputError, "are both node \"a\"",
                 twin_links_with(R"(, "c": {"layercast_node": "a"})"));
    CHECK_THROWS(InputError, "host b: eth1 is given to two links",
                 with_link(R"(["eth1", "eth1"])"));
    CHECK_THROWS(InputError, "cannot be an interface's name", with_link(R"("eth 1")"));
    CHECK_THROWS(InputError, "put a MAC address in quotes", with_link("41135085296"));
    CHECK_THROWS(InputError, "did you mean \"capacity\"", with_link(R"({"capacty": "1Mbit"})"));
}

TEST(a_tunnel_takes_the_management_address_only_if_told_so) {
    const char* const asking =
        R"("layercast_tunnels": ["b"], "layercast_tunnel_address": "198.18.70.1")";
    CHECK_THROWS(InputError, "host b: a tunnel needs its layercast_tunnel_address",
                 twin_links_with(R"(, "b": {"ansible_host": "198.18.64.2"})", asking));
    const auto hosts = twin_links_with(R"(, "b": {"ansible_host": "198.18.64.2",
        "layercast_tunnel_over_management": true, "layercast_links": {"a": [null, "eth2"]}})",
                                       asking)
                           .hosts;
    const Tunnel tunnel = hosts.at(0).ends.at(0).tunnel.value_or(Tunnel{});
    CHECK(tunnel.remote.text() == "198.18.64.2" && !tunnel.over_management);
    CHECK(!hosts.at(0).ends.at(1).tunnel);
    CHECK_THROWS(InputError, "one IP version",
                 twin_links_with(R"(, "b": {"layercast_tunnel_address": "fd00::1"})", asking));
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

} // namespace layercast

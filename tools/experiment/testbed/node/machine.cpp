#include "tools/experiment/testbed/node/machine.hpp"

#include "agent/input/text.hpp"
#include "control/model/input_error.hpp"
#include "tools/common/process/process.hpp"
#include "tools/experiment/testbed/node/qdisc_reader.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <algorithm>

namespace layercast {
namespace {

nlohmann::json listing_of(std::vector<std::string> command) {
    command.insert(command.begin() + 1, "-json");
    const std::string text = output_of({std::move(command)});
    return trim(text).empty() ? nlohmann::json::array() : nlohmann::json::parse(text);
}

/// Of those that somebody added, `ip` takes back the very words that it lists, but for a state.
void note_routes(std::map<std::string, Machine::Interface>& interfaces,
                 const std::string& listing) {
    for (const auto line : split(listing, "\n")) {
        const auto words = split(line, " ");
        const auto value_of = [&](std::string_view key) {
            const auto found = std::find(words.begin(), words.end(), key);
            return std::string(words.end() - found > 1 ? found[1] : "");
        };
        const auto interface = interfaces.find(value_of("dev"));
        if (interface == interfaces.end() || line.starts_with('\t') ||
            value_of("proto") == "kernel" || !value_of("expires").empty())
            continue;
        std::string& lines = interface->second.lost_when_down += "route add";
        for (const auto word : words)
            if (word != "linkdown")
                lines.append(" ").append(word);
        lines += '\n';
    }
}

std::map<std::string, Machine::Interface> read_machine_interfaces() {
    std::map<std::string, Machine::Interface> interfaces;
    auto qdiscs = read_set_qdiscs();
    for (const auto& link : listing_of({"ip", "-details", "address", "show"})) {
        auto& interface = interfaces[link.at("ifname")];
        interface.index = link.at("ifindex");
        interface.qdiscs = qdiscs[interface.index];
        interface.mac = link.value("link_type", "") == "ether" ? link.value("address", "") : "";
        interface.kind = link.value("linkinfo", nlohmann::json::object()).value("info_kind", "");
        const auto& flags = link.at("flags");
        interface.up = std::count(flags.begin(), flags.end(), "UP") > 0;
        interface.mtu = link.at("mtu");
        interface.master = link.value("master", "");
        if (link.contains("link") && link.at("link").is_string())
            interface.lower = link.at("link");
        for (const auto& address : link.at("addr_info")) {
            const Address& own = interface.addresses.emplace_back(
                Address::parse(address.at("local").get<std::string>()));
            if (own.is_ipv6() && !own.is_link_local() && !address.value("dynamic", false))
                interface.lost_when_down += fmt::format(
                    "address add {}/{} dev {} nodad\n", own.text(),
                    address.at("prefixlen").get<int>(), link.at("ifname").get<std::string>());
        }
    }
    for (const char* family : {"-4", "-6"})
        note_routes(interfaces, output_of({{"ip", family, "route", "show", "table", "all"}}));
    return interfaces;
}

void add_management(Machine& machine, const std::string& name) {
    if (!machine.interfaces.contains(name) || !machine.management.insert(name).second)
        return;
    add_management(machine, machine.interfaces.at(name).lower);
    for (const auto& [port, interface] : machine.interfaces)
        if (interface.master == name)
            add_management(machine, port);
}

void add_exits(Machine& machine, const nlohmann::json& routes) {
    for (const auto& route : routes) {
        add_management(machine, route.value("dev", ""));
        add_exits(machine, route.value("nexthops", nlohmann::json::array()));
    }
}

std::string exit_toward(const Address& address) {
    const Finished route = run_to_end({{"ip", "-json", "route", "get", address.text()}});
    return route.status == 0 ? nlohmann::json::parse(route.output).at(0).value("dev", "") : "";
}

/// A VLAN or a bond may have its card's address. The one on top carries the link.
std::string interface_with_mac(const Machine& machine, const std::string& mac) {
    std::vector<std::string_view> owners;
    for (const auto& [name, interface] : machine.interfaces)
        if (interface.mac == mac)
            owners.emplace_back(name);
    auto on_top = owners;
    std::erase_if(on_top, [&](std::string_view name) {
        return std::ranges::any_of(owners, [&](std::string_view other) {
            return machine.interfaces.at(std::string(other)).lower == name ||
                   machine.interfaces.at(std::string(name)).master == other;
        });
    });
    if (owners.empty())
        throw InputError(fmt::format(
            "no interface has the MAC address {}: the inventory may be of another experiment",
            mac));
    if (on_top.size() != 1)
        throw InputError(fmt::format("{} may be {}: put its name in layercast_links", mac,
                                     alternatives(owners)));
    return std::string(on_top[0]);
}

bool rests_on_management(const Machine& machine, std::string name) {
    // The two ends of a veth name each other.
    for (std::set<std::string> seen; machine.interfaces.contains(name) && seen.insert(name).second;
         name = machine.interfaces.at(name).lower)
        if (machine.management.contains(name))
            return true;
    return false;
}

} // namespace

Machine Machine::read(const std::string& ssh_connection, const std::vector<Address>& far_ends) {
    Machine machine{read_machine_interfaces()};
    for (const auto& address : far_ends)
        machine.exits[address] = exit_toward(address);
    for (const char* family : {"-4", "-6"})
        add_exits(machine, listing_of({"ip", family, "route", "show", "default"}));
    // A login script may have printed lines before it.
    const auto words = split(split(ssh_connection, "\n").back(), " ");
    if (words.size() != 4)
        return machine;
    const auto client = split(words[0], "%"); // a link-local address names its interface
    machine.ssh_ends = {Address::parse(client[0]), Address::parse(split(words[2], "%")[0])};
    if (client.size() > 1)
        add_management(machine, std::string(client[1]));
    else
        add_exits(machine, listing_of({"ip", "route", "get", machine.ssh_ends[0].text()}));
    for (const auto& [name, interface] : machine.interfaces)
        if (std::count(interface.addresses.begin(), interface.addresses.end(), machine.ssh_ends[1]))
            add_management(machine, name);
    return machine;
}

std::string Machine::find(const std::string& name_or_mac) const {
    // No interface's name has a colon.
    std::string name = name_or_mac.find(':') == std::string::npos
                           ? name_or_mac
                           : interface_with_mac(*this, name_or_mac);
    if (!interfaces.contains(name))
        throw InputError(name + ": no such interface: see layercast_links in the inventory");
    if (management.contains(name) || name == "lo")
        throw InputError(name + ": it carries SSH or a default route, so it is for management "
                                "and is never touched: see layercast_links in the inventory");
    if (const std::string& master = interfaces.at(name).master; !master.empty())
        throw InputError(fmt::format("{}: it belongs to {}: take it out", name, master));
    if (!is_plain_name(name))
        throw InputError(
            fmt::format("{}: rename it, with letters, digits, . - and _", quote(name)));
    return name;
}

std::set<std::string> Machine::spare_interfaces() const {
    // Somebody's tunnel may well run over the management network.
    const std::set<std::string> tunnels{"vxlan", "geneve", "gretap", "ip6gretap", "erspan", "tun"};
    std::set<std::string> spare;
    for (const auto& [name, interface] : interfaces)
        if (!interface.mac.empty() && interface.master.empty() && is_plain_name(name) &&
            interface.kind != "ifb" && !tunnels.contains(interface.kind) &&
            !rests_on_management(*this, name))
            spare.insert(name);
    for (const auto& [far_end, exit] : exits)
        spare.erase(exit);
    return spare;
}

bool Machine::has_address(const Address& address) const {
    return std::ranges::any_of(interfaces, [&](const auto& entry) {
        return std::ranges::count(entry.second.addresses, address) > 0;
    });
}

bool is_plain_name(std::string_view name) {
    return !name.empty() && std::isalnum(static_cast<unsigned char>(name[0])) != 0 &&
           std::ranges::all_of(name, [](unsigned char letter) {
               return std::isalnum(letter) != 0 || letter == '.' || letter == '-' || letter == '_';
           });
}

} // namespace layercast

#include "tools/experiment/testbed/machine.hpp"

#include "agent/input/text.hpp"
#include "control/model/input_error.hpp"
#include "tools/common/process/process.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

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
    for (const auto& link : listing_of({"ip", "address", "show"})) {
        auto& interface = interfaces[link.at("ifname")];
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
    for (const auto& qdisc : listing_of({"tc", "qdisc", "show"}))
        if (qdisc.at("handle") != "0:")
            interfaces[qdisc.at("dev")].qdisc = qdisc.at("kind");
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

void check_experiment_interface(const Machine& machine, const std::string& name, unsigned mtu) {
    const auto found = machine.interfaces.find(name);
    if (found == machine.interfaces.end())
        throw InputError(name + ": no such interface: see layercast_links in the inventory");
    const Machine::Interface& interface = found->second;
    if (machine.management.contains(name) || name == "lo")
        throw InputError(name + ": it carries SSH or a default route, so it is for management "
                                "and is never touched: see layercast_links in the inventory");
    if (!interface.master.empty())
        throw InputError(fmt::format("{}: it belongs to {}: take it out", name, interface.master));
    if (!interface.qdisc.empty())
        throw InputError(fmt::format("{}: a run would replace its {} qdisc, and could not put it "
                                     "back: remove it",
                                     name, interface.qdisc));
    if (interface.mtu < mtu)
        throw InputError(fmt::format("{}: its MTU is {}, and the packets need {}: raise it, or "
                                     "lower packet_size",
                                     name, interface.mtu, mtu));
}

bool is_taken_by_run(const Address& address, const Addressing& addressing, std::size_t node) {
    const Addressing::Node& plan = addressing.node(node);
    return std::count(plan.own.begin(), plan.own.end(), address) > 0 ||
           std::any_of(plan.routes.begin(), plan.routes.end(),
                       [&](const auto& route) { return route.destination == address; }) ||
           std::any_of(plan.addresses.begin(), plan.addresses.end(), [&](const auto& own) {
               return Prefix{own.second, addressing.prefix_length()}.contains(address);
           });
}

} // namespace

Machine Machine::read(const std::string& ssh_connection) {
    Machine machine{read_machine_interfaces()};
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

void Machine::check(const NodeJob& part, const Addressing& addressing, unsigned mtu) const {
    for (const auto& [link, name] : part.interfaces)
        check_experiment_interface(*this, name, mtu);
    std::vector<Address> in_use = ssh_ends;
    for (const auto& [name, interface] : interfaces)
        in_use.insert(in_use.end(), interface.addresses.begin(), interface.addresses.end());
    for (const auto& address : in_use)
        if (is_taken_by_run(address, addressing, part.node))
            throw InputError(fmt::format("{} is in use, and the run needs it: try it {} --ipv6",
                                         address.text(), address.is_ipv6() ? "without" : "with"));
}

} // namespace layercast

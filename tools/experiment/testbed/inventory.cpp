#include "tools/experiment/testbed/inventory.hpp"

#include "agent/input/text.hpp"
#include "control/model/input_error.hpp"

#include <fmt/core.h>
#include <nlohmann/json.hpp>

#include <set>

namespace layercast {
namespace {

using HostVariables = std::map<std::string, nlohmann::json>;

/// These names become file names, patterns for Ansible, and words for ip and tc.
bool is_plain_name(std::string_view name) {
    return !name.empty() && std::isalnum(static_cast<unsigned char>(name[0])) &&
           std::all_of(name.begin(), name.end(), [](unsigned char letter) {
               return std::isalnum(letter) || letter == '.' || letter == '-' || letter == '_';
           });
}

/// YAML makes a number of a name such as 12.
std::string as_name(const nlohmann::json& value) {
    return value.is_string() ? value.get<std::string>() : value.dump();
}

HostVariables hosts_in(const nlohmann::json& listing) {
    auto hosts = listing.at("_meta").at("hostvars").get<HostVariables>();
    for (const auto& group : listing)
        for (const auto& host : group.value("hosts", nlohmann::json::array()))
            hosts.try_emplace(host, nlohmann::json::object());
    return hosts;
}

std::string host_of(const std::string& node, const HostVariables& hosts) {
    std::vector<std::string> found;
    for (const auto& [host, variables] : hosts)
        if (as_name(variables.value("layercast_node", nlohmann::json(host))) == node)
            found.push_back(host);
    if (found.empty())
        throw InputError(fmt::format(
            "no host for node {}: give a host that name, or that layercast_node", quote(node)));
    if (found.size() > 1)
        throw InputError(fmt::format("hosts {} and {} are both node {}", quote(found[0]),
                                     quote(found[1]), quote(node)));
    if (!is_plain_name(found[0]))
        throw InputError(fmt::format("host {}: name it with letters, digits, . - and _, and put "
                                     "its address in ansible_host",
                                     quote(found[0])));
    return found[0];
}

/// Parallel links to a neighbour take a list of interfaces, in the scenario's order.
std::string interface_toward(const std::string& neighbour, std::size_t nth,
                             const nlohmann::json& variables) {
    const auto links = variables.value("layercast_links", nlohmann::json::object());
    auto names = links.contains(neighbour) ? links.at(neighbour) : nlohmann::json::array();
    if (!names.is_array())
        names = nlohmann::json::array({names});
    if (nth >= names.size() || !names[nth].is_string())
        throw InputError(fmt::format("no interface for {} link to {}: add it, as in "
                                     "layercast_links: {{ {}: {} }}",
                                     nth == 0 ? "its" : "another", quote(neighbour), neighbour,
                                     nth == 0 ? "eth1" : "[eth1, eth2]"));
    std::string name = names[nth];
    if (!is_plain_name(name))
        throw InputError(fmt::format("{} cannot be an interface's name", quote(name)));
    return name;
}

std::map<std::size_t, std::string> interfaces_of(const Scenario& scenario, std::size_t node,
                                                 const nlohmann::json& variables) {
    std::map<std::size_t, std::string> interfaces;
    std::map<std::size_t, std::size_t> links_to;
    std::set<std::string> taken;
    for (std::size_t link = 0; link < scenario.links.size(); ++link) {
        const auto& ends = scenario.links[link];
        if (ends.from != node && ends.to != node)
            continue;
        const std::size_t other = ends.from + ends.to - node;
        interfaces[link] =
            interface_toward(scenario.nodes[other].name, links_to[other]++, variables);
        if (!taken.insert(interfaces[link]).second)
            throw InputError(interfaces[link] + " is given to two links: each needs an interface "
                                                "of its own, which may be a VLAN device");
    }
    return interfaces;
}

} // namespace

std::vector<NodeHost> place_nodes(const Scenario& scenario, const std::string& listing) {
    const HostVariables hosts = hosts_in(nlohmann::json::parse(listing));
    std::vector<NodeHost> placements;
    for (std::size_t node = 0; node < scenario.nodes.size(); ++node) {
        const std::string host = host_of(scenario.nodes[node].name, hosts);
        try {
            placements.push_back({host, interfaces_of(scenario, node, hosts.at(host))});
        } catch (const InputError& error) {
            throw InputError(fmt::format("host {}: {}", host, error.what()));
        }
    }
    return placements;
}

} // namespace layercast

#include "tools/experiment/peers/static_multicast.hpp"

#include <fmt/core.h>

#include <set>

namespace layercast {

void install_trees(const Scenario& scenario, const LocalNodes& network,
                   const std::vector<MulticastTree>& trees) {
    std::vector<std::set<std::string>> entries(scenario.nodes.size());
    for (const auto& [group, receivers] : trees)
        for (const std::size_t receiver : receivers)
            for (const auto hop : scenario.receivers[receiver].path)
                entries[scenario.tail_of(hop)].insert(fmt::format(
                    "mdb add dev {} port {} grp {} permanent\n", Addressing::bridge_name,
                    network.interface_of(hop.link), group.text()));
    for (std::size_t node = 0; node < entries.size(); ++node) {
        if (!network.addressing().is_bridge(node))
            continue;
        std::string ports;
        for (const std::size_t link : network.addressing().node(node).links)
            ports += fmt::format(
                "link set dev {} type bridge_slave mcast_router 0 mcast_flood off fastleave off\n",
                network.interface_of(link));
        network.node(node).ip(ports);
        std::string commands;
        for (const auto& entry : entries[node])
            commands += entry;
        output_of(network.node(node).launch({"bridge", "-batch", "-"}), commands);
    }
}

} // namespace layercast

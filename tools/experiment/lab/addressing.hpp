#pragma once

#include "control/model/address.hpp"
#include "tools/common/scenario/scenario.hpp"

#include <map>

namespace layercast {

/// The lab's interface names, addresses and routes for a scenario. They come from 198.18.0.0/15,
/// which is for benchmarks (RFC 2544), or from a unique local prefix.
class Addressing {
public:
    struct Route {
        Address destination;
        Address gateway;
        std::size_t link = 0; ///< by which it leaves
    };

    struct Node {
        std::vector<std::size_t> links;
        /// Where it has them: on each link's interface, or a single one on its bridge.
        std::map<std::string, Address> addresses;
        /// On its loopback. Each session and each flow of cross traffic has addresses of its own,
        /// so that each can follow its own path.
        std::vector<Address> own;
        std::vector<Route> routes;
    };

    /// Throws InputError if the scenario is too large, or its bridges form a loop.
    explicit Addressing(const Scenario& scenario);

    static constexpr const char* bridge_name = "br0";
    /// The same at both ends.
    static std::string interface_of(std::size_t link) { return "eth" + std::to_string(link); }
    /// The one that has the node's address on that link.
    std::string addressed_interface(std::size_t node, std::size_t link) const;
    bool is_bridge(std::size_t node) const;
    unsigned prefix_length() const { return scenario_.options.ipv6 ? 122 : 26; }

    const Node& node(std::size_t index) const { return nodes_[index]; }
    SessionId session(std::size_t index) const;
    Address flow_sender(std::size_t event) const;
    Address flow_receiver(std::size_t event) const { return flow_sender(event).plus(1); }

private:
    Address base() const;
    void number_segment(std::size_t first_link, std::uint32_t segment, std::vector<bool>& numbered);
    /// From each node on the path, back to its start.
    void route_back(const std::vector<Scenario::Hop>& path, const Address& destination);

    const Scenario& scenario_;
    std::vector<Node> nodes_;
};

} // namespace layercast

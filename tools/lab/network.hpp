#pragma once

#include "tools/lab/addressing.hpp"
#include "tools/lab/delay_line.hpp"

#include <list>

namespace layercast {

/// A scenario's network on this machine: a namespace for each node, and for each link a veth pair
/// that tbf shapes both ways. Nothing joins it to the machine's own network.
class LabNetwork {
public:
    /// It refers to the scenario.
    explicit LabNetwork(const Scenario& scenario);

    const Addressing& addressing() const { return addressing_; }
    const NetworkNamespace& node(std::size_t index) const { return nodes_[index]; }

    void set_capacity(std::size_t link, Rate capacity);
    void set_up(std::size_t link, bool up);

private:
    void connect(std::size_t link);
    void configure(std::size_t node) const;
    std::string bridge_commands(std::size_t node) const;
    std::string route_command(std::size_t node, const Addressing::Route& route) const;
    std::string shaper_command(std::size_t link, Rate capacity) const;
    void wait_for_carriers() const;

    const Scenario& scenario_;
    Addressing addressing_;
    unsigned mtu_;
    std::vector<NetworkNamespace> nodes_;
    std::list<DelayLine> delay_lines_;
};

} // namespace layercast

#pragma once

#include "tools/experiment/lab/local_nodes.hpp"
#include "tools/experiment/testbed/machine.hpp"

namespace layercast {

/// This machine as one node of a scenario. It adds the lab's addresses, routes and shapers to the
/// interfaces that the part names, and takes them away again when it is destroyed.
class TestbedNode : public LocalNodes {
public:
    /// Changes nothing yet. Throws InputError if the machine is unfit. It refers to the part.
    TestbedNode(const NodeJob& part, Machine machine);
    ~TestbedNode() override;

    /// Throws unless every link has its carrier by the deadline.
    void take_over(Time deadline);
    /// Puts back what a run changed, even one that was killed. No run may be under way.
    static void undo_changes();

    bool hosts(std::size_t node) const override { return node == part_.node; }
    const NetworkNamespace& node(std::size_t /*index*/) const override { return here_; }
    std::string interface_of(std::size_t link) const override { return part_.interfaces.at(link); }

private:
    std::string shaper_parent(std::size_t link) const override;
    void add_delay(std::size_t link) const;
    bool forwards_unicast() const;
    std::vector<std::string> offloads_in_the_way(std::size_t link) const;
    std::string undo_script() const;

    const NodeJob& part_;
    Machine machine_;
    NetworkNamespace here_ = NetworkNamespace::current();
    std::map<std::size_t, std::vector<std::string>> offloads_; ///< to turn off, by link
    bool changed_ = false;
};

} // namespace layercast

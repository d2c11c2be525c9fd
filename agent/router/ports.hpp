#pragma once

#include "agent/os/descriptor.hpp"
#include "agent/os/kernel_tables.hpp"
#include "agent/router/config.hpp"
#include "agent/router/queues.hpp"

namespace layercast {

/// The configured interfaces, followed by name as they come, go and change.
class Ports {
public:
    struct Served {
        Port port;
        InterfaceSettings settings;
    };

    explicit Ports(const KernelTables& kernel);

    /// Readable when a qdisc or a filter may have changed.
    int fd() const { return tc_changes_.fd(); }
    bool take_changes() { return tc_changes_.drain(); }

    /// Throws InputError if one that is there cannot be served as it is configured.
    void check(const std::vector<InterfaceConfig>& configured);
    /// Reserves those that are there, and throws if another agent has one.
    std::vector<IfIndex> claim(const std::vector<InterfaceConfig>& configured);

    /// Brings the dataplane and the router into line with the kernel and the configuration.
    void reconcile(Time now, const std::vector<InterfaceConfig>& configured, Dataplane& dataplane,
                   Router& router);

    /// When reconcile() should try again with an interface that failed.
    Time next_retry() const;

    const std::map<IfIndex, Served>& served() const { return served_; }
    /// The interfaces that are configured but not served, each with the reason.
    const std::map<std::string, std::string>& waiting() const { return waiting_; }
    /// For an interface that stands for a port of the dataplane's, they are the port's.
    std::map<IfIndex, Queue> queues(Dataplane& dataplane);

private:
    const KernelInterface* find(const std::string& name) const;
    void claim(const Port& port);
    void serve(Time now, const Served& wanted, Dataplane& dataplane, Router& router);

    const KernelTables& kernel_;
    Netlink tc_changes_;
    Netlink queries_;
    std::map<IfIndex, Descriptor> claims_;
    std::map<IfIndex, Served> served_;
    std::map<std::string, std::string> waiting_;
    std::map<std::string, Time> retry_at_;
};

} // namespace layercast

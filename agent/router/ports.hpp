#pragma once

#include "agent/capacity/capacity.hpp"
#include "agent/capacity/qdiscs.hpp"
#include "agent/os/descriptor.hpp"
#include "agent/os/kernel_tables.hpp"
#include "agent/router/config.hpp"
#include "agent/router/duty_cycle.hpp"

namespace layercast {

/// The configured interfaces, followed by name as they come, go and change.
class Ports {
public:
    struct Served {
        Port port;
        InterfaceSettings settings;
        Capacity capacity;
        Capacity::Reading reading; ///< the one in force
        Capacity::Reading logged;
        Time logged_at;
    };

    explicit Ports(const KernelTables& kernel);

    /// Readable when a qdisc or a filter may have changed.
    int fd() const { return tc_changes_.fd(); }
    /// Adds the interfaces on which one has.
    void take_changes(KernelTables::Changes& changes);

    /// Throws InputError if one can never be served.
    void check_kinds(const std::vector<InterfaceConfig>& configured) const;
    /// Throws InputError also if one cannot be served until somebody acts. Returns what else the
    /// agent would wait for, by name.
    std::map<std::string, std::string> check(const std::vector<InterfaceConfig>& configured) const;
    /// Reserves those that are there, and throws if another agent has one.
    std::vector<IfIndex> claim(const std::vector<InterfaceConfig>& configured);

    /// Brings the dataplane and the router into line with the kernel and the configuration, for
    /// the interfaces that `changes` bear on. Says whether those that forward changed.
    bool reconcile(Time now, const KernelTables::Changes& changes,
                   const std::vector<InterfaceConfig>& configured, Dataplane& dataplane,
                   Router& router);
    /// When reconcile() has work although nothing has changed.
    Time next_retry() const;

    /// Reads the queues' counters if that is due, and applies what they tell of capacities.
    void sample(Time now, Dataplane& dataplane, Router& router);
    /// When sample() must be called. With no backlog to follow, any wake-up will do.
    Time sample_deadline() const { return backlog_ ? sampling_.resting_until() : never; }
    /// See Capacity::at_bottleneck().
    lc_meter at_bottleneck(Time now, IfIndex index, const lc_meter& meter);

    const std::map<IfIndex, Served>& served() const { return served_; }
    bool forwards_on(IfIndex index) const;
    /// The interfaces that are configured but not served, each with the reason.
    const std::map<std::string, std::string>& waiting() const { return waiting_; }
    /// The drops and the backlog of each one's queues, with those of the devices below it.
    std::map<IfIndex, QueueCounters> queue_counters(Dataplane& dataplane);

private:
    /// When to look at a configured interface again.
    struct Watch {
        std::set<IfIndex> devices; ///< on any change to one of these
        Time retry_at = never;
        bool failed = false; ///< then only at `retry_at`, since a failed attach makes changes
    };

    bool is_due(Time now, const std::string& name, const KernelTables::Changes& changes) const;
    std::set<IfIndex> forwarding() const;
    void claim(const Port& port);
    void release(IfIndex index, Dataplane& dataplane, Router& router);
    /// Returns why it is not served, if it is not.
    std::optional<std::string> serve(Time now, const InterfaceConfig& config,
                                     const QueueTrees& trees, Dataplane& dataplane, Router& router);

    // ports_capacity.cpp
    using Wire = std::optional<Dataplane::Wire>;
    std::set<IfIndex> devices_of(IfIndex index, const Wire& wire) const;
    std::vector<Queue> queues_of(IfIndex index, const Wire& wire, const QueueTrees& trees) const;
    Capacity::Facts facts_of(const InterfaceConfig& config, const Port& port,
                             const Wire& wire) const;
    void sample_queues(Time now, Dataplane& dataplane, Router& router);
    static void apply(Time now, Served& served, const Capacity::Reading& reading,
                      Dataplane& dataplane, Router& router);

    const KernelTables& kernel_;
    Netlink tc_changes_;
    Netlink queries_;
    std::map<IfIndex, Descriptor> claims_;
    std::map<IfIndex, Served> served_;
    std::map<std::string, std::string> waiting_;
    std::map<std::string, Watch> watches_;
    DutyCycle sampling_{100, 1s};
    bool backlog_ = false;
};

} // namespace layercast

#pragma once

#include "tools/experiment/lab/cross_flow.hpp"
#include "tools/experiment/lab/host_overload.hpp"
#include "tools/experiment/lab/link_sampler.hpp"
#include "tools/experiment/lab/network.hpp"
#include "tools/experiment/lab/node_process.hpp"

#include <functional>

namespace layercast {

/// One run of a scenario with real packets and real processes.
class Lab {
public:
    /// Builds the network and starts its agents.
    Lab(Scenario scenario, Programs programs);
    /// Runs only the nodes of this machine. Its results leave out the others' receivers and links.
    Lab(Scenario scenario, Programs programs,
        const std::function<std::unique_ptr<LocalNodes>(const Scenario&)>& make_nodes);

    /// Starts the sources and receivers, which wait for a time zero that lies a moment ahead.
    void start();
    void start_at(Duration unix_zero);
    /// Carries out the events and samples the links, until `until` or until `interrupt_fd` is
    /// readable, in which case it returns false. Throws if a process fails.
    bool run_until(Duration until, int interrupt_fd = -1);
    /// Stops every process, and gathers what they measured.
    Run finish();

    const Scenario& scenario() const { return run_.scenario; }
    LocalNodes& network() { return *network_; }
    Duration elapsed() const;
    /// Null where none runs.
    LabAgent* agent(std::size_t node) { return agents_[node].get(); }
    NodeProcess* source(std::size_t session) { return sources_[session].get(); }
    /// Null for one that would join after the end, or is elsewhere.
    NodeProcess* receiver(std::size_t index) { return receivers_[index].get(); }
    /// Kills a process as a fault would, so that its end is no failure of the run.
    void kill_source(std::size_t session) { retire(std::move(sources_[session])); }
    void kill_receiver(std::size_t index) { retire(std::move(receivers_[index])); }
    /// What all the processes wrote to standard error.
    const std::string& messages() const { return messages_; }

private:
    void start_agent(std::size_t node);
    void apply(std::size_t event);
    void retire(std::unique_ptr<NodeProcess> process);

    Run run_;
    Programs programs_;
    std::unique_ptr<LocalNodes> network_;
    std::vector<std::unique_ptr<LabAgent>> agents_;
    std::vector<std::unique_ptr<NodeProcess>> sources_;
    std::vector<MemoryFile> logs_;
    std::vector<std::unique_ptr<NodeProcess>> receivers_;
    std::map<std::size_t, CrossFlow> flows_; ///< by event
    LinkSampler links_;
    HostOverload overload_;
    std::string messages_;
    Time zero_;
    Duration unix_zero_{};
    Duration next_sample_{};
    std::size_t next_event_ = 0;
};

} // namespace layercast

#pragma once

#include "tools/experiment/lab/control_counter.hpp"
#include "tools/experiment/lab/node_process.hpp"
#include "tools/experiment/lab/readings.hpp"
#include "tools/experiment/lab/shapers.hpp"

#include <set>

namespace layercast {

/// Takes the local links from one interval to the next: it samples them, and moves those that
/// follow a trace. A node's agent knows most about its links. Where none runs, the shapers tell
/// what they can.
class LinkSampler {
public:
    /// It refers to both.
    LinkSampler(const Scenario& scenario, const LocalNodes& nodes);

    /// To be called at time zero and at the end of each interval. `agents` are by node, and null
    /// where none runs.
    void sample(Duration now, const std::vector<std::unique_ptr<LabAgent>>& agents, Run& run);

    void note_link_state(std::size_t link, bool up) { link_is_down_[link] = !up; }
    void note_agent_killed(std::size_t node);
    /// Its time and lateness count from the first: agents that start together hold each other up.
    AgentReading last_reading(std::size_t node) const;

private:
    using ByHop = std::map<Scenario::Hop, LinkSample>;

    void add_agents_view(std::size_t node, std::optional<AgentReading> reading, Duration start,
                         const ByHop& shaped, ByHop& samples);
    void add_published(std::size_t node, Duration start, Run& run) const;

    const Scenario& scenario_;
    const LocalNodes& nodes_;
    Shapers shapers_;
    ControlCounter control_;
    std::set<Scenario::Hop> on_paths_;
    std::vector<std::optional<AgentReading>> readings_; ///< by node
    std::vector<std::optional<AgentReading>> first_readings_;
    std::vector<bool> link_is_down_;
};

} // namespace layercast

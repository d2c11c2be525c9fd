#include "tools/experiment/lab/link_sampler.hpp"

#include "tools/common/scenario/routes.hpp"
#include "tools/common/scenario/trace.hpp"
#include "tools/experiment/lab/node_setup.hpp"

#include <utility>

namespace layercast {
namespace {

/// By node. All are asked before any is waited for, since each may take a while to get its turn on
/// a processor. One that lives and does not answer is still starting.
std::vector<std::optional<AgentReading>>
read_agents(const std::vector<std::unique_ptr<LabAgent>>& agents) {
    const auto with_each = [&](auto step) {
        for (std::size_t node = 0; node < agents.size(); ++node)
            try {
                if (agents[node])
                    step(node);
            } catch (const std::runtime_error&) {
                agents[node]->check();
            }
    };
    std::vector<Descriptor> asked(agents.size());
    std::vector<std::optional<AgentReading>> readings(agents.size());
    with_each([&](std::size_t node) { asked[node] = agents[node]->ask_for_counters(); });
    with_each([&](std::size_t node) {
        if (asked[node])
            readings[node] = AgentReading::parse(agents[node]->await_counters(asked[node]));
    });
    return readings;
}

} // namespace

LinkSampler::LinkSampler(const Scenario& scenario, const LocalNodes& nodes)
    : scenario_(scenario), nodes_(nodes), shapers_(scenario, nodes), control_(scenario, nodes),
      on_paths_(hops_in_use(scenario)), readings_(scenario.nodes.size()),
      first_readings_(scenario.nodes.size()), link_is_down_(scenario.links.size()) {}

void LinkSampler::note_agent_killed(std::size_t node) {
    readings_[node].reset();
    first_readings_[node].reset();
}

AgentReading LinkSampler::last_reading(std::size_t node) const {
    AgentReading last = readings_[node].value_or(AgentReading{});
    if (const auto& first = first_readings_[node]; first && readings_[node]) {
        last.uptime_s -= first->uptime_s;
        last.late_s -= first->late_s;
    }
    return last;
}

void LinkSampler::sample(Duration now, const std::vector<std::unique_ptr<LabAgent>>& agents,
                         Run& run) {
    static_assert(trace_step == sample_interval);
    shapers_.follow_traces(now);
    const Duration start = std::max(now - sample_interval, Duration{});
    const ByHop shaped = shapers_.sample(start);
    ByHop samples;
    for (const auto& [hop, sample] : shaped)
        if (on_paths_.contains(hop) && !runs_dpdk(scenario_, scenario_.tail_of(hop)))
            samples[hop] = sample;
    auto readings = read_agents(agents);
    for (std::size_t node = 0; node < agents.size(); ++node)
        if (agents[node])
            add_agents_view(node, std::move(readings[node]), start, shaped, samples);
    control_.read();
    if (now == 0s)
        return;
    run.control = control_.totals();
    for (std::size_t node = 0; node < agents.size(); ++node)
        add_published(node, start, run);
    for (auto& [hop, sample] : samples) {
        sample.capacity = link_is_down_[hop.link] ? Rate{} : sample.capacity;
        run.links.push_back(sample);
    }
}

void LinkSampler::add_published(std::size_t node, Duration start, Run& run) const {
    if (!readings_[node])
        return;
    for (const auto& each : readings_[node]->published) {
        std::optional<Scenario::Hop> hop;
        for (const std::size_t link : nodes_.addressing().node(node).links)
            if (nodes_.kernel_interface(node, link) == each.interface)
                hop = Scenario::Hop{link, scenario_.links[link].from != node};
        std::optional<std::size_t> session;
        for (std::size_t index = 0; index < scenario_.sessions.size(); ++index)
            if (!each.session.empty() && nodes_.addressing().session(index).text() == each.session)
                session = index;
        // A user's program may have started a session of its own.
        if (hop || session || (each.interface.empty() && each.session.empty()))
            run.add_values(start, agent_part(scenario_, node, each.controller, hop, session),
                           each.values);
    }
}

void LinkSampler::add_agents_view(std::size_t node, std::optional<AgentReading> reading,
                                  Duration start, const ByHop& shaped, ByHop& samples) {
    if (!first_readings_[node])
        first_readings_[node] = reading;
    const auto earlier = std::exchange(readings_[node], std::move(reading));
    const auto& latest = readings_[node];
    if (!latest || !earlier)
        return;
    for (const std::size_t link : nodes_.addressing().node(node).links) {
        const std::string interface = nodes_.kernel_interface(node, link);
        auto sample = latest->sample_since(*earlier, interface);
        if (!sample)
            continue;
        sample->time = start;
        sample->hop = {link, scenario_.links[link].from != node};
        if (const auto shaper = shaped.find(sample->hop); shaper != shaped.end()) {
            sample->capacity = shaper->second.capacity;
            sample->queue_delay = shaper->second.queue_delay;
            if (scenario_.links[link].hidden)
                sample->drops += shaper->second.drops;
            // DPDK passes the tbf by, and has a queue of its own.
            else if (runs_dpdk(scenario_, node))
                sample->queue_delay =
                    queue_delay_of(scenario_, *sample, latest->links.at(interface).queue_bytes);
        }
        samples[sample->hop] = *sample;
    }
}

} // namespace layercast

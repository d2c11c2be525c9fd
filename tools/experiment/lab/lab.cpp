#include "tools/experiment/lab/lab.hpp"

#include "agent/input/quantity.hpp"
#include "agent/input/text.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/poller.hpp"
#include "agent/router/config.hpp"
#include "agent/router/joiner.hpp"
#include "tools/experiment/lab/node_setup.hpp"

#include <fmt/core.h>

#include <csignal>
#include <utility>

#include <sys/resource.h>

namespace layercast {
namespace {

using Action = Scenario::Event::Action;

/// Time for the hosts' processes to load before time zero.
constexpr Duration lead_time = 400ms;
constexpr Duration lead_time_per_host = 20ms;

Run runnable(Scenario scenario) {
    check_runnable(scenario);
    // Each node and each process takes a few descriptors.
    rlimit files{};
    getrlimit(RLIMIT_NOFILE, &files);
    files.rlim_cur = files.rlim_max;
    setrlimit(RLIMIT_NOFILE, &files);
    return {.scenario = std::move(scenario), .engine = "lab"};
}

} // namespace

Lab::Lab(Scenario scenario, Programs programs)
    : Lab(std::move(scenario), std::move(programs),
          [](const Scenario& kept) { return std::make_unique<LabNetwork>(kept); }) {}

Lab::Lab(Scenario scenario, Programs programs,
         const std::function<std::unique_ptr<LocalNodes>(const Scenario&)>& make_nodes)
    : run_(runnable(std::move(scenario))), programs_(std::move(programs)),
      network_(make_nodes(run_.scenario)), agents_(run_.scenario.nodes.size()),
      links_(run_.scenario, *network_) {
    CrossFlow::check_algorithms(run_.scenario, *network_);
    for (std::size_t node = 0; node < agents_.size(); ++node)
        start_agent(node);
    for (const auto& agent : agents_)
        if (agent)
            agent->wait_until_ready();
}

void Lab::start_agent(std::size_t node) {
    if (agents_[node] || !network_->hosts(node) || !runs_agent(scenario(), node))
        return;
    std::vector<AgentInterface> interfaces;
    for (const std::size_t link : network_->addressing().node(node).links)
        interfaces.push_back({.name = network_->kernel_interface(node, link),
                              .capacity = network_->foreign_capacity(link),
                              .device = network_->interface_of(link)});
    agents_[node] = std::make_unique<LabAgent>("agent " + scenario().nodes[node].name,
                                               network_->node(node), programs_.layercastd,
                                               agent_config(scenario(), node, interfaces));
}

Enclosure& Lab::enclosure() {
    if (!enclosure_)
        enclosure_ = std::make_unique<Enclosure>(scenario(), *network_, programs_);
    return *enclosure_;
}

void Lab::start(const LabSettings& settings) {
    const auto hosts = static_cast<int>(scenario().sessions.size() + scenario().receivers.size());
    start_at(unix_now() + lead_time + lead_time_per_host * hosts, settings);
}

void Lab::start_at(Duration unix_zero, const LabSettings& settings) {
    zero_ = monotonic_now() + (unix_zero - unix_now());
    prepare_commands(unix_zero, settings);
    hosts_ = std::make_unique<LabHosts>(scenario(), *network_, programs_, unix_zero,
                                        settings.endless, commands_.get());
}

void Lab::prepare_commands(Duration unix_zero, const LabSettings& settings) {
    const Placeholders placeholders = network_->addressing().placeholders();
    for (UserCommand& command : commands_of(scenario())) {
        if (!network_->hosts(command.node))
            continue;
        if (!commands_)
            commands_ = std::make_unique<CommandRunner>(
                enclosure().entrance(), settings.account ? *settings.account : Account::find(),
                settings.open_log);
        command.text = with_placeholders_filled(command.text, placeholders);
        commands_->add(std::move(command),
                       {{time_zero_variable, fmt::format("{:.6f}", to_seconds(unix_zero))},
                        {"LAYERCAST_DURATION", format_duration(scenario().duration)},
                        {"LAYERCAST_SEED", std::to_string(scenario().options.seed)}});
    }
}

std::vector<std::string> Lab::command_failures() const {
    return commands_ ? commands_->failures() : std::vector<std::string>();
}

Duration Lab::elapsed() const {
    return monotonic_now() - zero_;
}

bool Lab::run_until(Duration until, int interrupt_fd) {
    const auto& events = scenario().events;
    for (Duration now{}; now < until;) {
        now = std::min(next_sample_, until);
        if (next_event_ < events.size())
            now = std::min(now, events[next_event_].at);
        for (const auto& [event, flow] : flows_)
            now = std::min(now, events[event].until);
        if (commands_)
            now = std::min(now, commands_->next_change());
        if (wait_readable(interrupt_fd, zero_ + now))
            return false;
        overload_.note_timeline(elapsed() - now);
        if (now == next_sample_)
            links_.sample(std::exchange(next_sample_, now + sample_interval), agents_, run_);
        while (next_event_ < events.size() && events[next_event_].at <= now)
            apply(next_event_++);
        advance(now);
        if (hosts_)
            hosts_->follow();
    }
    return true;
}

void Lab::advance(Duration now) {
    std::erase_if(flows_,
                  [&](const auto& flow) { return scenario().events[flow.first].until <= now; });
    if (commands_)
        commands_->advance(now);
}

void Lab::apply(std::size_t event) {
    const Scenario::Event& what = scenario().events[event];
    switch (what.action) {
    case Action::kill_agent:
        links_.note_agent_killed(what.node);
        return retire(std::move(agents_[what.node]));
    case Action::start_agent: return start_agent(what.node);
    case Action::link_down:
    case Action::link_up:
        links_.note_link_state(what.link, what.action == Action::link_up);
        return network_->set_up(what.link, what.action == Action::link_up);
    case Action::set_capacity: return network_->set_capacity(what.link, what.rate);
    case Action::run: return; // commands_ keeps its own times
    case Action::udp:
    case Action::tcp: flows_.try_emplace(event, scenario(), event, *network_);
    }
}

void Lab::retire(std::unique_ptr<NodeProcess> process) {
    if (!process)
        return;
    const std::string errors = process->errors();
    for (const auto line : split(errors, "\n"))
        if (!line.empty())
            messages_ += fmt::format("{}: {}\n", process->role(), line);
}

Run Lab::take_samples(Duration until) {
    Run taken{.links = std::exchange(run_.links, {}),
              .control = run_.control,
              .values = std::exchange(run_.values, {})};
    if (hosts_)
        hosts_->take_samples(scenario(), until - until % sample_interval, taken);
    return taken;
}

Run Lab::conclude() {
    Run run = run_;
    for (auto& receiver : run.scenario.receivers)
        if (!network_->hosts(receiver.node))
            receiver.leave = 0s;
    const Duration reached = next_sample_ - sample_interval;
    const bool is_cut_short = reached + sample_interval <= scenario().duration;
    if (is_cut_short)
        run.scenario.duration = std::max(reached, sample_interval);
    if (hosts_)
        hosts_->conclude(run, overload_);
    for (std::size_t node = 0; node < agents_.size(); ++node)
        if (agents_[node])
            overload_.note_agent(agents_[node]->role(), links_.last_reading(node));
    for (const auto& first : {overload_.warnings(), command_failures()})
        run.warnings.insert(run.warnings.begin(), first.begin(), first.end());
    if (is_cut_short)
        run.warnings.push_back(fmt::format("The run was stopped after {:.1f} s of {:g} s.",
                                           to_seconds(std::max(reached, Duration{})),
                                           to_seconds(scenario().duration)));
    return run;
}

void Lab::hold(int interrupt_fd) {
    while (!wait_readable(interrupt_fd, monotonic_now() + sample_interval))
        advance(elapsed());
}

void Lab::stop() {
    flows_.clear();
    if (commands_)
        commands_->stop_all();
    const auto end = [&](std::unique_ptr<NodeProcess> process) {
        if (process)
            process->stop();
        retire(std::move(process));
    };
    for (std::size_t index = 0; hosts_ && index < scenario().receivers.size(); ++index)
        if (const auto& receiver = hosts_->receiver(index))
            receiver->ask_to_stop();
    for (std::size_t index = 0; hosts_ && index < scenario().receivers.size(); ++index)
        end(std::move(hosts_->receiver(index)));
    for (std::size_t index = 0; hosts_ && index < scenario().sessions.size(); ++index)
        end(std::move(hosts_->source(index)));
    // All at once, since each waits for the kernel to let go of its programs.
    for (const auto& agent : agents_)
        if (agent)
            agent->ask_to_stop();
    for (auto& agent : agents_)
        end(std::move(agent));
    for (const auto& event : scenario().events)
        if (event.action == Action::kill_agent && network_->hosts(event.node))
            network_->node(event.node).within([] {
                dismiss_joiner(std::string(default_control_socket));
            });
}

Run Lab::finish() {
    Run run = conclude();
    stop();
    return run;
}

} // namespace layercast

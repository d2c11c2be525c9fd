#include "tools/experiment/testbed/testbed.hpp"

#include "agent/input/text.hpp"
#include "agent/os/clock.hpp"
#include "agent/os/signals.hpp"
#include "control/model/input_error.hpp"
#include "tools/common/csv/columns.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <tuple>

namespace layercast {
namespace {

constexpr Duration supervision_interval = 200ms;

/// Puts the samples in order, and drops those beyond where the first node stopped.
void trim_to_duration(Run& run) {
    const auto is_beyond = [&](const auto& sample) { return sample.time >= run.scenario.duration; };
    std::erase_if(run.rates, is_beyond);
    std::erase_if(run.links, is_beyond);
    std::sort(run.rates.begin(), run.rates.end(), [](const auto& a, const auto& b) {
        return std::tie(a.time, a.receiver) < std::tie(b.time, b.receiver);
    });
    std::sort(run.links.begin(), run.links.end(), [](const auto& a, const auto& b) {
        return std::tie(a.time, a.hop) < std::tie(b.time, b.hop);
    });
}

} // namespace

Testbed::Testbed(Scenario scenario, const std::string& inventory, std::vector<std::string> packages)
    : scenario_(std::move(scenario)), settings_{.inventory = inventory,
                                                .run = fmt::format("{:x}", unix_now() / 1ns),
                                                .parts = parts_.path(),
                                                .packages = std::move(packages)} {
    const std::string listing = list_inventory(inventory);
    try {
        placements_ = place_nodes(scenario_, listing);
    } catch (const InputError& error) {
        throw InputError(fmt::format("{}: {}", inventory, error.what()));
    }
    for (const auto& placement : placements_)
        settings_.hosts.push_back(placement.host);
    clocks_.resize(placements_.size());
}

void Testbed::write_parts(Duration time_zero) const {
    NodeJob part{settings_.run, scenario_};
    for (; part.node < placements_.size(); ++part.node) {
        part.interfaces = placements_[part.node].interfaces;
        part.time_zero = time_zero + clocks_[part.node].offset;
        parts_.write(placements_[part.node].host, part.json());
    }
}

void Testbed::prepare(OutputFolder& folder) {
    write_parts({});
    Signals interrupt{SIGINT, SIGTERM, SIGHUP}; // so that the scratch folders are removed
    Play play(settings_, "prepare");
    while (!play.wait(monotonic_now() + supervision_interval))
        if (interrupt.take())
            throw std::runtime_error("stopped before the run began");
    finish(play, folder);
    for (std::size_t node = 0; node < clocks_.size(); ++node) {
        const std::string& host = placements_[node].host;
        try {
            clocks_[node] =
                ClockOffset::measure(play.outcome_on(host).value_or(Play::Outcome{}).output);
        } catch (const std::exception& error) {
            throw std::runtime_error(fmt::format("host {} failed: {}", host, error.what()));
        }
    }
}

Run Testbed::run(Duration lead, OutputFolder& folder) {
    write_parts(unix_now() + lead);
    Play play(settings_, "run");
    supervise(play, folder);
    finish(play, folder);
    return gather(play, folder);
}

void Testbed::supervise(Play& play, OutputFolder& folder) {
    Signals interrupt{SIGINT, SIGTERM, SIGHUP};
    bool stopping = false;
    // Again and again, since a node may start its part only after it was told to stop.
    while (!play.wait(monotonic_now() + (stopping ? 2s : supervision_interval))) {
        stopping = stopping || interrupt.take() || !play.faults().empty();
        if (stopping)
            stop_nodes(folder);
    }
    // A part that was killed has left its changes.
    if (play.wait() != 0)
        stop_nodes(folder);
    while (interrupt.take()) {
    }
}

void Testbed::stop_nodes(OutputFolder& folder) {
    fmt::print(stderr, "Stopping every node\n");
    try {
        Play play(settings_, "stop");
        finish(play, folder);
    } catch (const std::runtime_error& error) {
        fmt::print(stderr, "{}\nSuch a node cleans up by itself when the scenario ends\n",
                   error.what());
    }
}

void Testbed::finish(Play& play, OutputFolder& folder) {
    const bool failed = play.wait() != 0;
    log_ += play.log();
    folder.write("ansible.log", log_);
    if (const std::string faults = play.faults(); failed)
        throw std::runtime_error(
            faults.empty() ? "Ansible failed: see " + folder.path_of("ansible.log") : faults);
}

Run Testbed::gather(const Play& play, OutputFolder& folder) const {
    Run run{.scenario = scenario_, .engine = "testbed"};
    std::string messages;
    std::string nodes = "node,host,kernel,clock_offset_s,clock_uncertainty_s\n";
    for (std::size_t node = 0; node < placements_.size(); ++node) {
        const std::string& host = placements_[node].host;
        const auto outcome = play.outcome_on(host);
        if (!outcome)
            throw std::runtime_error(fmt::format("host {} gave no result", host));
        const NodeJobResult part = NodeJobResult::parse(outcome->output, scenario_);
        run.scenario.duration = std::min(run.scenario.duration, part.run.scenario.duration);
        run.rates.insert(run.rates.end(), part.run.rates.begin(), part.run.rates.end());
        run.links.insert(run.links.end(), part.run.links.begin(), part.run.links.end());
        run.control.insert(run.control.end(), part.run.control.begin(), part.run.control.end());
        for (const auto& warning : part.run.warnings)
            run.warnings.push_back(fmt::format("{}: {}", host, warning));
        const auto [offset, uncertainty] = clocks_[node];
        if (uncertainty > sample_interval)
            run.warnings.push_back(fmt::format("{}: Its clock is known only to within {:.2f} s.",
                                               host, to_seconds(uncertainty)));
        messages += part.messages;
        nodes +=
            fmt::format("{},{},{},{:.4f},{:.4f}\n", csv_field(scenario_.nodes[node].name), host,
                        csv_field(part.kernel), to_seconds(offset), to_seconds(uncertainty));
    }
    if (run.scenario.duration < scenario_.duration)
        run.warnings.push_back(fmt::format("The run was stopped after {:.1f} s of {:g} s.",
                                           to_seconds(run.scenario.duration),
                                           to_seconds(scenario_.duration)));
    trim_to_duration(run);
    folder.write("processes.log", messages);
    folder.write("nodes.csv", nodes);
    return run;
}

} // namespace layercast

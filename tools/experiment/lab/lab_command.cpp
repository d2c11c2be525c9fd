#include "agent/os/signals.hpp"
#include "tools/common/scenario/flags.hpp"
#include "tools/experiment/commands.hpp"
#include "tools/experiment/lab/captures.hpp"
#include "tools/experiment/lab/node_setup.hpp"
#include "tools/experiment/lab/priority.hpp"
#include "tools/experiment/report/record.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

constexpr std::size_t most_receivers_shown = 8;

struct LabArguments {
    ScenarioFlags scenario;
    std::string out;
    bool ipv6 = false;
    bool pcap = false;
    Drawing drawing;
};

/// A terminal's line is rewritten each second. A log gets one every five.
void show_progress(Lab& lab, Duration now) {
    const bool terminal = isatty(STDERR_FILENO) != 0;
    if (!terminal && now % 5s != Duration{})
        return;
    const Scenario& scenario = lab.scenario();
    std::string rates;
    std::size_t present = 0;
    for (std::size_t i = 0; i < scenario.receivers.size(); ++i)
        if (scenario.receivers[i].present_at(now - 1s) && ++present <= most_receivers_shown)
            rates += fmt::format("  {:.12} {:.3g}", scenario.receivers[i].name,
                                 HostReading::parse(lab.receiver(i)->output()).received_bps / 1e6);
    const std::string line = fmt::format(
        "{:4.0f} of {:g} s, Mbit/s:{}{}", to_seconds(now), to_seconds(scenario.duration), rates,
        present > most_receivers_shown
            ? fmt::format("  and {} more", present - most_receivers_shown)
            : "");
    // With wrapping off, a long line cannot scroll a narrow terminal.
    fmt::print(stderr, fmt::runtime(terminal ? "\r\033[?7l{}\033[K\033[?7h" : "{}\n"), line);
}

struct LabOutcome {
    Run run;
    std::string messages;
    bool complete = true;
};

LabOutcome run_in_lab(Scenario scenario, const OutputFolder& folder, bool pcap) {
    fmt::print(stderr, "Building {} nodes and {} links\n", scenario.nodes.size(),
               scenario.links.size());
    const RealTimePriority priority;
    Lab lab(std::move(scenario), Programs::installed());
    std::optional<Captures> captures;
    if (pcap)
        captures.emplace(lab, folder.path_of("pcap"));

    // Until now a signal ends everything at once, and there is nothing to lose.
    Signals interrupt{SIGINT, SIGTERM, SIGHUP};
    LabOutcome outcome;
    lab.start();
    for (Duration now{}; outcome.complete && now < lab.scenario().duration;) {
        now = std::min(now + 1s, lab.scenario().duration);
        outcome.complete = lab.run_until(now, interrupt.fd());
        if (outcome.complete)
            show_progress(lab, now);
    }
    if (isatty(STDERR_FILENO) != 0)
        fmt::print(stderr, "\n");
    outcome.run = lab.finish();
    outcome.messages = lab.messages();
    for (auto& warning : captures ? captures->finish() : std::vector<std::string>{})
        outcome.run.warnings.push_back(std::move(warning));
    while (interrupt.take()) {
    }
    return outcome;
}

int run_lab_command(const LabArguments& arguments) {
    Scenario scenario = arguments.scenario.load();
    scenario.options.ipv6 = scenario.options.ipv6 || arguments.ipv6;
    check_runnable(scenario);
    const NetworkNamespace permitted; // so that a user without root learns it before all else
    OutputFolder folder(arguments.out);
    LabOutcome outcome = run_in_lab(std::move(scenario), folder, arguments.pcap);
    folder.write("processes.log", outcome.messages);
    fmt::print("{}", result_table(save_run(std::move(outcome.run), folder, arguments.drawing)));
    return outcome.complete ? 0 : 1;
}

} // namespace

void add_lab_command(Command program) {
    Command command = program.add("lab", "Run a scenario with real packets, in namespaces");
    auto& arguments = command.keep<LabArguments>();
    arguments.scenario.declare(command);
    arguments.scenario.declare_setting(command, "dataplane", "NAME", "ebpf or dpdk");
    command.required("--out", "DIR", "The folder for the results",
                     [&](const std::string& path) { arguments.out = path; });
    command.flag("--ipv6", "Use IPv6 throughout", arguments.ipv6);
    command.flag("--pcap", "Capture each link into DIR/pcap, with tcpdump", arguments.pcap);
    command.flag("--no-report", no_report_help, arguments.drawing.none);
    command.action([&] { return run_lab_command(arguments); });
}

} // namespace layercast

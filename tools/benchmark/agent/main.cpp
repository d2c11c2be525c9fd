// Measures the processor time and memory of a real layercastd, and prints JSON for tools/bench.
#include "control/controllers/table.hpp"
#include "tools/benchmark/agent/mesh.hpp"
#include "tools/benchmark/agent/newcomers.hpp"
#include "tools/benchmark/comparison.hpp"
#include "tools/common/command/command.hpp"
#include "tools/experiment/lab/node_process.hpp"

#include <fmt/core.h>

#include <fstream>

#include <sched.h>

namespace layercast::benchmark {
namespace {

/// Long enough for the first plans of 10,000 sessions, which are paced.
constexpr Duration warm_up = 6s;
/// For the kernel to leave the groups of the layers that those plans took away.
constexpr Duration longest_settling = 120s;

struct Load {
    const char* key;
    const char* title;
    Audience audience;
    Json limits; ///< the most that the project promises
};

double memory_mb(pid_t process, std::string_view field) {
    std::ifstream status(fmt::format("/proc/{}/status", process));
    for (std::string line; std::getline(status, line);)
        if (line.starts_with(field))
            return std::stod(line.substr(line.find(':') + 1)) * 1024 / 1e6;
    throw std::runtime_error("cannot read the agent's memory");
}

/// The agent's only child, which holds its memberships.
pid_t joiner_of(pid_t agent) {
    pid_t joiner = 0;
    if (!(std::ifstream(fmt::format("/proc/{0}/task/{0}/children", agent)) >> joiner))
        throw std::runtime_error("cannot find the agent's layercast-joins");
    return joiner;
}

/// Returns the agent's configuration. Bids ask for twice what a branch's link can carry.
std::string set_up(const BenchNetwork& network, const NetworkNamespace& above,
                   const Audience& audience) {
    network.outside().ip("link set port0 netns " + above.path());
    above.ip(fmt::format("link set port0 up\naddress add {}/24 dev port0", source_address));
    network.router().ip("address add 198.18.0.1/24 dev port0");
    std::string interfaces = "'port0'";
    for (unsigned branch = 0; branch < audience.branches(); ++branch) {
        network.router().ip(
            fmt::format("address add 198.19.{}.1/24 dev port{}", branch, branch + 1));
        network.outside().ip(
            fmt::format("address add 198.19.{}.2/24 dev port{}", branch, branch + 1));
        interfaces += fmt::format(", {{ name = 'port{}', capacity = '{:.0f}bit' }}", branch + 1,
                                  layer_rate.bps * layer_count * audience.sessions / 2);
    }
    network.outside().ip("route add 198.18.0.0/24 via 198.19.0.1");
    return fmt::format("interface = [{}]", interfaces);
}

void verify(const Json& status, const Audience& audience) {
    // While receivers come and go, a few sessions have none.
    const double least = audience.sessions * (audience.bids() && audience.changing ? 0.99 : 1);
    if (status.at("session_count") < least)
        throw std::runtime_error(
            fmt::format("the agent does not hold {} sessions", audience.sessions));
    for (const Json& link : status.at("links"))
        if (audience.bids() && link.at("interface") != "port0" && link.at("price") == 0 &&
            link.at("advertised_bps") == 0)
            throw std::runtime_error("a link that should be contested holds nobody back");
}

Json footprint_under(const Load& load, const std::string& program) {
    const Audience& audience = load.audience;
    const BenchNetwork network(audience.branches());
    const NetworkNamespace above;
    LabAgent agent("the agent", network.router(), program, set_up(network, above, audience));
    agent.wait_until_ready();
    const pid_t process = agent.process().pid();
    // So that other work on the machine cannot make it fall behind.
    const sched_param priority{.sched_priority = 1};
    for (const pid_t each : {process, pid_t{0}})
        sched_setscheduler(each, SCHED_FIFO | SCHED_RESET_ON_FORK, &priority);

    Neighbours neighbours(network, above, audience);
    std::optional<Newcomers> newcomers;
    const auto play = [&](Duration time) {
        for (auto left = time / timers.rate_interval; left > 0; --left)
            neighbours.play_interval([&] {
                if (newcomers)
                    newcomers->step();
            });
    };
    play(warm_up);
    Duration settling = warm_up;
    for (;
         !audience.changing && Json::parse(agent.ask("links")).at("memberships").at("pending") > 0;
         settling += 2s) {
        if (settling > longest_settling)
            throw std::runtime_error("the agent's memberships do not come to rest");
        play(2s);
    }
    play(1s); // the kernel repeats its last reports, and the agent tidies up after our question
    if (audience.bids() && audience.changing)
        newcomers.emplace(above, network.outside(), audience.controller);
    const Time start = monotonic_now();
    const double used_before = processor_seconds(process);
    const pid_t joiner = joiner_of(process);
    const double joining_before = processor_seconds(joiner);
    const std::size_t received_before = neighbours.requests_received();
    play(newcomers ? 10s : 5s);
    const double used = processor_seconds(process) - used_before;
    const double joining = processor_seconds(joiner) - joining_before;
    const double elapsed = to_seconds(monotonic_now() - start);
    const double repeats = static_cast<double>(neighbours.requests_received() - received_before) /
                           audience.sessions / elapsed;
    const Duration due_every = audience.bids() ? Refresh::longest_gap : timers.rate_interval;
    Json result{
        {"title", load.title},
        {"core_percent", rounded(100 * used / elapsed, 2)},
        {"joins_core_percent", rounded(100 * joining / elapsed, 2)},
        {"resident_mb", rounded(memory_mb(process, "VmHWM:"), 1)},
        {"final_resident_mb", rounded(memory_mb(process, "VmRSS:"), 1)},
        {"requests_per_session_per_s", rounded(repeats, 1)},
        {"refreshed_percent", rounded(100 * std::min(repeats * to_seconds(due_every), 1.0), 1)},
        {"limits", load.limits}};
    if (!audience.changing)
        result["at_rest_within_s"] = to_seconds(settling);
    if (newcomers) {
        const std::vector<double> waits = newcomers->waits();
        result["median_first_layer_s"] = rounded(waits.at(waits.size() / 2), 3);
        result["first_layer_s"] = rounded(waits.back(), 3);
    }
    verify(Json::parse(agent.ask("links")), audience);
    agent.stop();
    return result;
}

int measure_agent(const std::string& program, const std::string& only) {
    using enum Controller;
    const Json small{{"core_percent", 1}, {"resident_mb", 20}};
    const Json one_core{{"core_percent", 100}};
    const Json at_rest{
        {"core_percent", 15}, {"final_resident_mb", 50}, {"requests_per_session_per_s", 20.0 / 3}};
    const Json churning{{"core_percent", 100}, {"first_layer_s", 0.5}};
    const std::array loads{
        Load{"price_10k", "10,000 price sessions, at rest", {price, 10000}, at_rest},
        Load{"price_10k_churn",
             "the same, 1,000 receivers a second",
             {price, 10000, true, true},
             churning},
        Load{"max_min_10k", "10,000 max-min sessions, at rest", {max_min, 10000}, at_rest},
        Load{"max_min_10k_churn",
             "the same, 1,000 receivers a second",
             {max_min, 10000, true, true},
             churning},
        Load{"sessions_100",
             "100 penalty sessions, a rate packet each",
             {penalty, 100, false},
             small},
        Load{"sessions_10k", "10,000 penalty sessions", {penalty, 10000}, one_core},
        Load{"sessions_10k_changing",
             "the same, all changing",
             {penalty, 10000, true, true},
             one_core}};
    Json results = Json::object();
    for (const Load& load : loads)
        if (std::string_view(load.key).ends_with(only))
            results[load.key] = footprint_under(load, program);
    Json mesh = Json::object();
    for (const Controller controller : {price, max_min})
        if (std::string_view("mesh").ends_with(only))
            mesh[std::string(name_of(controller))] = cost_on_a_mesh(controller, program);
    fmt::print("{}\n", Json{{"agent", results}, {"agent_on_a_mesh", mesh}}.dump());
    return 0;
}

} // namespace
} // namespace layercast::benchmark

int main(int argc, char** argv) {
    using namespace layercast;
    return run_program("bench-agent", "Measure the agent's processor time and memory", argc, argv,
                       [](Command program) {
                           auto& agent = program.keep<std::string>();
                           auto& only = program.keep<std::string>();
                           program.required("AGENT", "PATH", "The layercastd to measure",
                                            [&](const auto& text) { agent = text; });
                           program.option("--only", "END", "Measure only the keys that end so",
                                          [&](const auto& text) { only = text; });
                           program.action([&] { return benchmark::measure_agent(agent, only); });
                       });
}

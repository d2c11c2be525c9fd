// Measures the processor time and memory of a real layercastd, and prints JSON for tools/bench.
#include "agent/os/clock.hpp"
#include "agent/os/rate_channel.hpp"
#include "tools/benchmark/bench_network.hpp"
#include "tools/benchmark/comparison.hpp"
#include "tools/common/command/command.hpp"
#include "tools/experiment/lab/node_process.hpp"

#include <fmt/core.h>

#include <fstream>
#include <thread>

#include <sched.h>

namespace layercast::benchmark {
namespace {

constexpr Timers timers;
constexpr unsigned warm_intervals = 10;
constexpr unsigned measured_intervals = 60;

struct Load {
    const char* key;
    const char* title;
    unsigned sessions = 0;
    /// As from a router below. Otherwise each session has a receiver that sends its own packet.
    bool batched = false;
    /// Every rate moves in every interval, and its layer count in every fourth, which is about as
    /// often as under the `penalty` controller.
    bool changing = false;
    Json limits; ///< the most that the project promises
};

/// The agent's children, on port 1, and its parent, on port 0.
class Neighbours {
public:
    Neighbours(const BenchNetwork& network, const Load& load)
        : load_(load), downstream_(network.ports()[1].index) {
        parent_.listen(rate_port, false);
        if (parent_.join(network.ports()[0].index, rate_group(false)) != 0)
            throw std::runtime_error("cannot listen for rate packets");
    }

    /// Refreshes every session once, spread over the interval. Returns the requests that the agent
    /// passed upstream meanwhile.
    std::size_t play_interval() {
        const unsigned group_size = load_.batched ? load_.sessions / 50 : 1;
        std::size_t passed_on = 0;
        for (unsigned first = 0; first < load_.sessions; first += group_size) {
            std::this_thread::sleep_until(next_);
            next_ += timers.rate_interval * group_size / load_.sessions;
            RatePacket packet{agent_,
                              {ChildId{1 + (load_.batched ? 0 : first)},
                               Sender::stamp_at(monotonic_now()), timers.rate_interval,
                               timers.hold_time}};
            for (unsigned session = first; session < first + group_size; ++session)
                packet.records.push_back(record_of(session));
            if (children_.send(downstream_, packet, no_key_) != 0)
                throw std::runtime_error("cannot send rate packets");
            passed_on += hear_agent();
        }
        ++interval_;
        return passed_on;
    }

private:
    RateRecord record_of(unsigned session) const {
        const unsigned step = load_.changing ? (session + interval_) % 8 : 0;
        return {{source_, first_group_.plus(LC_MAX_LAYERS * session)},
                Request{Rate{4000.0 + 250 * step}, {4 + step / 4}}};
    }

    std::size_t hear_agent() {
        std::size_t requests = 0;
        for (auto heard = batch_.receive(parent_); !heard.empty(); heard = batch_.receive(parent_))
            for (const Datagram& datagram : heard)
                if (const auto packet = decode_rate_packet(datagram.payload))
                    for (const auto& record : packet->records)
                        requests += record.request ? 1 : 0;
        return requests;
    }

    Load load_;
    IfIndex downstream_;
    Address source_ = Address::parse("198.18.0.2");
    Address agent_ = Address::parse("198.19.0.1");
    Address first_group_ = Address::parse("232.1.0.0");
    RateSender children_{false, false};
    UdpSocket parent_{false};
    DatagramBatch batch_;
    Authenticator no_key_;
    Time next_ = monotonic_now();
    unsigned interval_ = 0;
};

double processor_seconds(pid_t process) {
    clockid_t clock{};
    timespec time{};
    if (clock_getcpuclockid(process, &clock) != 0 || clock_gettime(clock, &time) != 0)
        throw std::runtime_error("cannot read the agent's processor time");
    return to_seconds(std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec));
}

double peak_resident_mb(pid_t process) {
    std::ifstream status(fmt::format("/proc/{}/status", process));
    for (std::string line; std::getline(status, line);)
        if (line.starts_with("VmHWM:"))
            return std::stod(line.substr(line.find(':') + 1)) * 1024 / 1e6;
    throw std::runtime_error("cannot read the agent's memory");
}

Json footprint_under(const Load& load, const std::string& program) {
    const BenchNetwork network(1);
    network.router().ip("address add 198.18.0.1/24 dev port0\naddress add 198.19.0.1/24 dev port1");
    network.outside().ip(
        "address add 198.18.0.2/24 dev port0\naddress add 198.19.0.2/24 dev port1");
    LabAgent agent("the agent", network.router(), program, R"(interface = ["port0", "port1"])");
    agent.wait_until_ready();
    const pid_t process = agent.process().pid();
    // So that other work on the machine cannot make it fall behind.
    const sched_param priority{.sched_priority = 1};
    for (const pid_t each : {process, pid_t{0}})
        sched_setscheduler(each, SCHED_FIFO | SCHED_RESET_ON_FORK, &priority);

    const auto neighbours =
        network.outside().within([&] { return std::make_unique<Neighbours>(network, load); });
    for (unsigned interval = 0; interval < warm_intervals; ++interval)
        neighbours->play_interval();
    const Time start = monotonic_now();
    const double used_before = processor_seconds(process);
    double passed_on = 0;
    for (unsigned interval = 0; interval < measured_intervals; ++interval)
        passed_on += static_cast<double>(neighbours->play_interval());
    const double used = processor_seconds(process) - used_before;
    const double elapsed = to_seconds(monotonic_now() - start);
    const double resident = peak_resident_mb(process);

    if (Json::parse(agent.ask("links")).at("session_count") != load.sessions)
        throw std::runtime_error(fmt::format("the agent does not hold {} sessions", load.sessions));
    agent.stop();
    const double refreshed = passed_on / load.sessions * to_seconds(timers.rate_interval) / elapsed;
    return {{"title", load.title},
            {"core_percent", rounded(100 * used / elapsed, 2)},
            {"resident_mb", rounded(resident, 1)},
            {"refreshed_percent", rounded(100 * refreshed, 1)},
            {"limits", load.limits}};
}

int measure_agent(const std::string& program, const std::string& only) {
    const Json small{{"core_percent", 1}, {"resident_mb", 20}};
    const Json one_core{{"core_percent", 100}};
    const std::array loads{
        Load{"sessions_100", "100 sessions, a rate packet each", 100, false, false, small},
        Load{"sessions_10k", "10,000 sessions, batched", 10000, true, false, one_core},
        Load{"sessions_10k_changing", "10,000 sessions, batched, all changing", 10000, true, true,
             one_core}};
    Json results = Json::object();
    for (const Load& load : loads)
        if (std::string_view(load.key).ends_with(only))
            results[load.key] = footprint_under(load, program);
    fmt::print("{}\n", Json{{"agent", results}}.dump());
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

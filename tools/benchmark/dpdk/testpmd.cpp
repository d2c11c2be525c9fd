#include "tools/benchmark/dpdk/testpmd.hpp"

#include "dataplane/dpdk/buffers.hpp"

#include <fmt/core.h>

#include <thread>

#include <fcntl.h>

namespace layercast::benchmark {

Testpmd::Testpmd(const Replay& replay, Cores cores, Tuning tuning) {
    if (!find_program("dpdk-testpmd"))
        throw std::runtime_error("there is no dpdk-testpmd: install dpdk-dev");
    std::array<int, 2> ends{};
    checked(pipe2(ends.data(), O_CLOEXEC), "make a pipe");
    const Descriptor input(ends[0]);
    commands_ = Descriptor(ends[1]);
    std::vector<std::string> arguments{
        "stdbuf",
        "-oL",
        "dpdk-testpmd",
        "--no-pci",
        "--no-huge",
        "--no-shconf",
        "--no-telemetry",
        "-m256",
        fmt::format("--lcores=0@{},1@{}", cores.measuring, cores.measured),
        "--vdev=" + replay.source_device(),
        "--vdev=" + Replay::sink_device(),
        "--",
        "--interactive",
        "--forward-mode=mac",
        "--no-flush-rx",
        "--no-mlockall",
        "--total-num-mbufs=8192"};
    if (tuning == Tuning::like_ours)
        arguments.insert(arguments.end(),
                         {"--mp-alloc=anon", "--no-iova-contig",
                          fmt::format("--burst={}", dpdk::burst_size),
                          fmt::format("--mbcache={}", RTE_MEMPOOL_CACHE_MAX_SIZE)});
    process_.emplace(Launch{.arguments = arguments,
                            .input = input.get(),
                            .output = output_.fd(),
                            .errors = output_.fd()});
    read_rate();
}

double Testpmd::run() {
    tell("start\n");
    std::this_thread::sleep_for(settling_time);
    read_rate();
    std::this_thread::sleep_for(run_time);
    const double rate = read_rate();
    tell("stop\n");
    read_rate();
    if (rate == 0)
        throw std::runtime_error("dpdk-testpmd forwarded nothing:\n" + output_.contents());
    return rate;
}

void Testpmd::tell(std::string_view commands) const {
    checked(write(commands_.get(), commands.data(), commands.size()), "command dpdk-testpmd");
}

/// Since the last reading.
double Testpmd::read_rate() {
    constexpr std::string_view label = "Tx-pps:";
    tell("show port stats 1\n");
    for (const auto start = std::chrono::steady_clock::now();; std::this_thread::sleep_for(1ms)) {
        const std::string text = output_.contents();
        const std::size_t found = text.find(label, output_read_);
        if (const std::size_t end = text.find('\n', found); end != std::string::npos) {
            output_read_ = end;
            return std::stod(text.substr(found + label.size()));
        }
        if (process_->wait(Time{}) || std::chrono::steady_clock::now() > start + 60s)
            throw std::runtime_error("dpdk-testpmd does not answer:\n" + text);
    }
}

} // namespace layercast::benchmark

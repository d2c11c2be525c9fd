#include "tools/benchmark/dpdk/replay.hpp"

#include <fmt/core.h>

#include <sched.h>

namespace layercast::benchmark {
namespace {

void append_words(std::string& file, std::initializer_list<std::uint32_t> words) {
    file.append(reinterpret_cast<const char*>(words.begin()), words.size() * sizeof(std::uint32_t));
}

/// As in pcap-savefile(5), on a little-endian machine: version 2.4, Ethernet.
std::string capture_of(const std::vector<frames::Frame>& frames, std::size_t count) {
    std::string file;
    append_words(file, {0xa1b2c3d4, 0x00040002, 0, 0, 65535, 1});
    for (std::size_t i = 0; i < count; ++i) {
        const frames::Frame& frame = frames[i % frames.size()];
        const auto size = static_cast<std::uint32_t>(frame.size());
        append_words(file, {0, 0, size, size});
        file.append(frame.begin(), frame.end());
    }
    return file;
}

unsigned next_device_number() {
    static unsigned devices = 0;
    return devices++;
}

} // namespace

Replay::Replay(const std::vector<frames::Frame>& frames, std::size_t count)
    : file_(capture_of(frames, count)) {}

std::string Replay::source_device() const {
    return fmt::format("net_pcap{},rx_pcap={},infinite_rx=1", next_device_number(), file_.path());
}

std::string Replay::sink_device() {
    return fmt::format("net_null{},no-rx=1", next_device_number());
}

Cores claim_cores() {
    cpu_set_t allowed;
    sched_getaffinity(0, sizeof allowed, &allowed);
    std::vector<unsigned> cores;
    for (unsigned core = 0; core < CPU_SETSIZE; ++core)
        if (CPU_ISSET(core, &allowed))
            cores.push_back(core);
    if (cores.size() < 2)
        throw std::runtime_error("dpdk-testpmd needs two cores");
    CPU_CLR(cores.back(), &allowed);
    const sched_param priority{.sched_priority = 1};
    if (sched_setaffinity(0, sizeof allowed, &allowed) != 0 ||
        sched_setscheduler(0, SCHED_RR, &priority) != 0)
        fmt::print(stderr, "no real-time priority: other programs may disturb the figures\n");
    return {cores.front(), cores.back()};
}

} // namespace layercast::benchmark

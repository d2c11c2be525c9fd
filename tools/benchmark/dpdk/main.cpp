// The DPDK dataplane beside dpdk-testpmd. docs/performance.md gives the method.
// Arguments, if any, are the keys of the ratios to measure.
#include "dataplane/dpdk/eal.hpp"
#include "tools/benchmark/comparison.hpp"
#include "tools/benchmark/dpdk/router.hpp"
#include "tools/benchmark/dpdk/testpmd.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <csignal>

#include <sched.h>

namespace layercast::benchmark {
namespace {

/// Enough to outlast a busy spell of the host, which slows the two sides unequally.
constexpr unsigned rounds = 31;
/// Few enough to stay in the cache, where the driver is at its fastest.
constexpr std::size_t short_replay = 192;

template <Testpmd::Tuning tuning = Testpmd::Tuning::none>
Comparison against_testpmd(const Workload& workload, Cores cores) {
    const Replay replay(workload.frames(), short_replay);
    Testpmd testpmd(replay, cores, tuning);
    DpdkRouter router(workload, replay, cores);
    router.verify_output(short_replay);
    return alternate([&] { return router.run(); }, [&] { return testpmd.run(); }, rounds);
}

/// The replays are of one length, so that the driver's work is the same.
Comparison against_one_session(const Workload& many, Cores cores) {
    const Workload one;
    const Replay spread(many.frames(), many.sessions);
    const Replay single(one.frames(), many.sessions);
    DpdkRouter with_many(many, spread, cores);
    DpdkRouter with_one(one, single, cores);
    with_many.verify_output(many.sessions);
    with_one.verify_output(many.sessions);
    return alternate([&] { return with_many.run(); }, [&] { return with_one.run(); }, rounds);
}

Comparison other_traffic_against_testpmd(const Workload& workload, Cores cores) {
    const Replay replay({frames::build({.port = 5000})}, short_replay);
    Testpmd testpmd(replay, cores, Testpmd::Tuning::none);
    DpdkRouter router(workload, replay, cores);
    return alternate([&] { return router.run_to_kernel(); }, [&] { return testpmd.run(); }, 3);
}

struct Measure {
    const char* key;
    const char* title;
    Comparison (*compare)(const Workload&, Cores);
    Workload workload;
    std::optional<double> target;
};

constexpr auto measures = std::to_array<Measure>({
    {"dpdk_vs_testpmd_fan1", "DPDK over testpmd, fan-out 1", against_testpmd<>, {}, 0.75},
    {"dpdk_vs_testpmd_fan4",
     "DPDK over testpmd, fan-out 4",
     against_testpmd<>,
     {.fan_out = 4},
     1.0},
    {"dpdk_10k_sessions_vs_1",
     "DPDK, 10,000 sessions over one",
     against_one_session,
     {.sessions = 10000},
     0.7},
    {"dpdk_vs_testpmd_fan16", "DPDK over testpmd, fan-out 16", against_testpmd<>, {.fan_out = 16}},
    {"dpdk_vs_testpmd_fan1_1500",
     "DPDK over testpmd, fan-out 1, 1500 bytes",
     against_testpmd<>,
     {.frame_size = 1500}},
    {"dpdk_vs_testpmd_fan4_1500",
     "DPDK over testpmd, fan-out 4, 1500 bytes",
     against_testpmd<>,
     {.fan_out = 4, .frame_size = 1500}},
    {"dpdk_vs_tuned_testpmd_fan1", "DPDK over a tuned testpmd, fan-out 1",
     against_testpmd<Testpmd::Tuning::like_ours>},
    {"dpdk_vs_tuned_testpmd_fan4",
     "DPDK over a tuned testpmd, fan-out 4",
     against_testpmd<Testpmd::Tuning::like_ours>,
     {.fan_out = 4}},
    {"dpdk_other_traffic_vs_testpmd", "DPDK, other traffic into the kernel, over testpmd",
     other_traffic_against_testpmd},
});

Results measure_dpdk(const std::vector<std::string>& keys) {
    std::signal(SIGPIPE, SIG_IGN);
    checked(unshare(CLONE_NEWNET), "make a network namespace, which needs root");
    const Cores cores = claim_cores();
    dpdk::Settings largest = DpdkRouter::common_settings();
    largest.ports.resize(17);
    const dpdk::Eal eal(largest);

    Results results;
    for (const Measure& measure : measures)
        if (keys.empty() || std::find(keys.begin(), keys.end(), measure.key) != keys.end())
            results.add(measure.key, measure.title, measure.compare(measure.workload, cores),
                        measure.target);
    return results;
}

} // namespace
} // namespace layercast::benchmark

int main(int argc, char** argv) {
    try {
        fmt::print("{}\n", layercast::benchmark::measure_dpdk({argv + 1, argv + argc}).json());
        return 0;
    } catch (const std::exception& error) {
        std::fprintf(stderr, "bench-dpdk: %s\n", error.what());
        return 1;
    }
}

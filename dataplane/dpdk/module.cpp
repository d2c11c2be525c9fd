#include "dataplane/dpdk/module.hpp"

#include "dataplane/dpdk/eal.hpp"
#include "dataplane/dpdk/engine.hpp"
#include "dataplane/dpdk/kernel_path.hpp"
#include "dataplane/dpdk/thread.hpp"

namespace layercast::dpdk {
namespace {

/// The Eal is the first base, so that it starts before all else and ends after it.
class RunningEngine final : Eal, public Engine {
public:
    explicit RunningEngine(const Settings& settings)
        : Eal(settings), Engine(settings), kernel_path_(node()) {
        threads_.push_back(start_thread("lc-kernel", std::nullopt,
                                        [this](const auto& stop) { kernel_path_.run(stop); }));
        for (unsigned number = 0; number < settings.workers; ++number)
            threads_.push_back(start_thread(
                "lc-worker-" + std::to_string(number),
                settings.cores.empty() ? std::nullopt : std::optional(settings.cores[number]),
                [this, number](const auto& stop) { worker(number).run(stop); }));
    }

private:
    KernelPath kernel_path_;
    std::vector<std::jthread> threads_;
};

} // namespace
} // namespace layercast::dpdk

layercast::Dataplane* layercast_start_dpdk(const layercast::dpdk::Settings& settings) {
    return new layercast::dpdk::RunningEngine(settings);
}

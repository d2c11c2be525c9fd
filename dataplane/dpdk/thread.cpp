#include "dataplane/dpdk/thread.hpp"

#include <fmt/core.h>
#include <rte_lcore.h>

#include <pthread.h>

namespace layercast::dpdk {

std::jthread start_thread(const std::string& name, std::optional<unsigned> core,
                          std::function<void(const std::stop_token&)> body) {
    std::jthread thread([body = std::move(body)](const std::stop_token& stop) {
        rte_thread_register();
        body(stop);
        rte_thread_unregister();
    });
    pthread_setname_np(thread.native_handle(), name.c_str());
    if (core) {
        cpu_set_t cores;
        CPU_ZERO(&cores);
        CPU_SET(*core, &cores);
        if (pthread_setaffinity_np(thread.native_handle(), sizeof cores, &cores) != 0)
            throw std::runtime_error(
                fmt::format("no worker can run on core {}: correct dpdk.cores", *core));
    }
    return thread;
}

} // namespace layercast::dpdk

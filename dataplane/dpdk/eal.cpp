#include "dataplane/dpdk/eal.hpp"

#include "dataplane/dpdk/buffers.hpp"
#include "dataplane/dpdk/probe.hpp"

#include <fmt/core.h>
#include <rte_eal.h>
#include <rte_errno.h>

#include <sched.h>
#include <unistd.h>

namespace layercast::dpdk {
namespace {

std::vector<std::string> eal_arguments(const Settings& settings) {
    // The workers are threads of ours, so the EAL needs only the caller as an lcore.
    std::vector<std::string> arguments{"layercastd", fmt::format("--lcores=0@{}", sched_getcpu()),
                                       fmt::format("--file-prefix=layercast-{}", getpid()),
                                       "--no-telemetry", "--log-level=warning"};
    if (settings.hugepages)
        arguments.emplace_back("--in-memory");
    else
        arguments.insert(arguments.end(), {"--no-huge", "--no-shconf", "-m",
                                           std::to_string(megabytes_needed(settings))});
    // No PCI device is touched but those that are named.
    const auto devices = allowed_devices(settings);
    for (const auto& device : devices)
        arguments.push_back("--allow=" + device);
    if (devices.empty())
        arguments.emplace_back("--no-pci");
    arguments.insert(arguments.end(), settings.eal.begin(), settings.eal.end());
    return arguments;
}

std::string advice_for(int error, const Settings& settings) {
    if (error == EINVAL)
        return "DPDK refused its arguments: correct dpdk.eal";
    if (settings.hugepages && (error == EACCES || error == ENOMEM))
        return fmt::format("DPDK found no hugepages: reserve some, as by `sysctl "
                           "vm.nr_hugepages={}`, or set dpdk.hugepages = false",
                           megabytes_needed(settings) / 2);
    return fmt::format("DPDK did not start ({}): its own messages stand above",
                       rte_strerror(error));
}

} // namespace

Eal::Eal(const Settings& settings) {
    auto arguments = eal_arguments(settings);
    std::vector<char*> pointers;
    pointers.reserve(arguments.size() + 1);
    for (auto& argument : arguments)
        pointers.push_back(argument.data());
    pointers.push_back(nullptr);

    rte_openlog_stream(stderr);
    cpu_set_t processors;
    sched_getaffinity(0, sizeof processors, &processors);
    const int result = rte_eal_init(static_cast<int>(arguments.size()), pointers.data());
    const int error = rte_errno;
    // The EAL pins its caller, and makes a folder even when it has nothing to put there.
    sched_setaffinity(0, sizeof processors, &processors);
    rmdir(rte_eal_get_runtime_dir());
    if (result < 0)
        throw std::runtime_error(advice_for(error, settings));
}

Eal::~Eal() {
    rte_eal_cleanup();
}

} // namespace layercast::dpdk

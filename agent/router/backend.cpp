#include "agent/router/backend.hpp"

#include "agent/router/service.hpp"
#include "control/model/input_error.hpp"
#include "dataplane/dpdk/location.h"
#include "dataplane/ebpf/ebpf_dataplane.hpp"

#include <fmt/core.h>

#include <climits>

#include <dlfcn.h>
#include <linux/capability.h>
#include <unistd.h>

namespace layercast {
namespace {

/// Where it is in a build tree, or else where it is installed.
std::string dpdk_module_path() {
    std::string own(PATH_MAX, '\0');
    own.resize(std::max<ssize_t>(readlink("/proc/self/exe", own.data(), own.size()), 0));
    const std::string built = own.substr(0, own.rfind('/')) + "/dataplane/dpdk";
    for (const std::string& folder : {built, std::string(DPDK_MODULE_DIR)})
        if (auto path = folder + "/layercast-dpdk.so"; access(path.c_str(), F_OK) == 0)
            return path;
    throw InputError("dataplane: layercast-dpdk.so is not installed: install the layercast-dpdk "
                     "package, or build again with libdpdk-dev present");
}

/// The module is never unloaded: DPDK's drivers cannot be.
std::unique_ptr<Dataplane> make_dpdk_dataplane(const dpdk::Settings& settings) {
    void* module = dlopen(dpdk_module_path().c_str(), RTLD_NOW | RTLD_GLOBAL);
    void* start = module ? dlsym(module, "layercast_start_dpdk") : nullptr;
    if (!start)
        throw std::runtime_error(fmt::format("{}: install DPDK's libraries", dlerror()));
    return std::unique_ptr<Dataplane>(
        reinterpret_cast<decltype(&layercast_start_dpdk)>(start)(settings));
}

} // namespace

std::unique_ptr<Dataplane> make_dataplane(const Config& config,
                                          const std::vector<IfIndex>& present) {
    if (config.dataplane == DataplaneKind::dpdk) {
        auto dataplane = make_dpdk_dataplane(config.dpdk);
        // To make a deleted tap again, and to leave the devices as they were found.
        keep_only_capabilities({CAP_NET_ADMIN});
        return dataplane;
    }
    auto dataplane = make_ebpf_dataplane(present);
    // To attach to interfaces that come later, and to write the maps.
    keep_only_capabilities({CAP_NET_ADMIN, CAP_BPF});
    return dataplane;
}

} // namespace layercast

#include "tools/experiment/lab/network_namespace.hpp"

#include <fmt/core.h>

#include <fcntl.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sched.h>
#include <sys/ioctl.h>

namespace layercast {
namespace {

Descriptor current_namespace() {
    return Descriptor(checked(open("/proc/thread-self/ns/net", O_RDONLY | O_CLOEXEC),
                              "open the network namespace"));
}

} // namespace

NetworkNamespace::Visit::Visit(int destination) : home_(current_namespace()) {
    const int result = destination < 0 ? unshare(CLONE_NEWNET) : setns(destination, CLONE_NEWNET);
    if (result != 0 && errno == EPERM)
        throw std::runtime_error("making network namespaces and loading BPF needs root "
                                 "(CAP_SYS_ADMIN, CAP_NET_ADMIN and CAP_BPF): run it with sudo, "
                                 "or use `layercast sim`, which needs none");
    checked(result, "enter a network namespace");
}

NetworkNamespace::Visit::~Visit() {
    // To go on in the wrong namespace would be worse than to stop.
    if (setns(home_.get(), CLONE_NEWNET) != 0)
        std::abort();
}

NetworkNamespace::NetworkNamespace() {
    const Visit visit(-1);
    fd_ = current_namespace();
}

NetworkNamespace NetworkNamespace::current() {
    return NetworkNamespace(current_namespace());
}

std::string NetworkNamespace::path() const {
    return fmt::format("/proc/{}/fd/{}", getpid(), fd());
}

void NetworkNamespace::set(const std::string& name, const std::string& value) const {
    within([&] {
        const std::string file = "/proc/sys/net/" + name;
        const Descriptor setting(checked(open(file.c_str(), O_WRONLY | O_CLOEXEC), file));
        checked(write(setting.get(), value.data(), value.size()), file);
    });
}

void NetworkNamespace::ip(const std::string& commands) const {
    if (!commands.empty())
        output_of(launch({"ip", "-batch", "-"}), commands + '\n');
}

void NetworkNamespace::tc(const std::string& commands) const {
    if (!commands.empty())
        output_of(launch({"tc", "-batch", "-"}), commands + '\n');
}

void NetworkNamespace::set_checksum_offload(const std::string& interface, bool on) const {
    const Descriptor any(within([] { return socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0); }));
    ethtool_value setting{ETHTOOL_STXCSUM, on ? 1U : 0U};
    ifreq request{};
    interface.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_data = reinterpret_cast<char*>(&setting);
    checked(ioctl(any.get(), SIOCETHTOOL, &request), interface + ": set checksum offload");
}

} // namespace layercast

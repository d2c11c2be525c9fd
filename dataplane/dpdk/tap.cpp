#include "dataplane/dpdk/tap.hpp"

#include <algorithm>
#include <system_error>

#include <fcntl.h>
#include <linux/if_tun.h>
#include <net/if_arp.h>
#include <sys/ioctl.h>
#include <unistd.h>

namespace layercast::dpdk {
namespace {

void claim_tap(int fd, const std::string& name) {
    ifreq request{};
    name.copy(request.ifr_name, IFNAMSIZ - 1);
    request.ifr_flags = IFF_TAP | IFF_NO_PI;
    if (ioctl(fd, TUNSETIFF, &request) == 0)
        return;
    if (errno == EINVAL)
        throw std::runtime_error(name + ": not a plain tap interface: with dpdk, `name` is that of "
                                        "a tap, which the agent makes, and `device` is the port");
    if (errno == EBUSY)
        throw std::runtime_error(name + ": another program has this tap: stop that one first");
    throw std::system_error(errno, std::generic_category(), name + ": make a tap interface");
}

} // namespace

Tap::Tap(const std::string& name, const std::array<std::uint8_t, 6>& address, unsigned mtu)
    : fd_(open("/dev/net/tun", O_RDWR | O_NONBLOCK | O_CLOEXEC),
          name + ": open /dev/net/tun (try `modprobe tun`)") {
    claim_tap(fd(), name);
    ifreq hardware{};
    hardware.ifr_hwaddr.sa_family = ARPHRD_ETHER;
    std::copy(address.begin(), address.end(), hardware.ifr_hwaddr.sa_data);
    ifreq size{};
    size.ifr_mtu = static_cast<int>(mtu);
    ifreq state{};
    bool done = ask_interface(name, SIOCSIFHWADDR, hardware) &&
                ask_interface(name, SIOCSIFMTU, size) && ask_interface(name, SIOCGIFFLAGS, state);
    state.ifr_flags |= IFF_UP;
    done = done && ask_interface(name, SIOCSIFFLAGS, state);
    // With no offloads, the kernel finishes checksums and segmentation before we get a frame.
    if (!done || ioctl(fd(), TUNSETOFFLOAD, 0) != 0)
        throw std::system_error(errno, std::generic_category(), name + ": set up the tap");
}

bool Tap::exists() const {
    ifreq about{};
    return ioctl(fd(), TUNGETIFF, &about) == 0;
}

void Tap::set_carrier(bool on) const {
    int carrier = on ? 1 : 0;
    ioctl(fd(), TUNSETCARRIER, &carrier);
}

void Tap::write(const rte_mbuf& frame) const {
    // A tap refuses a frame only while it is down, when no interface would receive it.
    [[maybe_unused]] const ssize_t written = ::write(fd(), bytes_of(&frame), frame.data_len);
}

bool Tap::read(rte_mbuf& buffer) const {
    const std::uint16_t room = rte_pktmbuf_tailroom(&buffer);
    const ssize_t length = ::read(fd(), bytes_of(&buffer), room);
    if (length <= 0)
        return false;
    buffer.pkt_len = buffer.data_len = static_cast<std::uint16_t>(std::min<ssize_t>(length, room));
    return true;
}

bool Tap::skip() const {
    char start = 0;
    return ::read(fd(), &start, 1) > 0;
}

} // namespace layercast::dpdk

#include "dataplane/dpdk/system.hpp"

#include <chrono>
#include <cstdio>
#include <system_error>

#include <sys/eventfd.h>
#include <sys/ioctl.h>
#include <unistd.h>

namespace layercast::dpdk {

Nanoseconds clock_now() {
    return std::chrono::nanoseconds(std::chrono::steady_clock::now().time_since_epoch()).count();
}

void warn(const std::string& message) {
    std::fprintf(stderr, "layercastd: %s\n", message.c_str());
}

OwnedFd::OwnedFd(int fd, const std::string& what) : fd_(fd) {
    if (fd < 0)
        throw std::system_error(errno, std::generic_category(), what);
}

OwnedFd::~OwnedFd() {
    close(fd_);
}

bool ask_interface(const std::string& name, unsigned long request, ifreq& about) {
    name.copy(about.ifr_name, IFNAMSIZ - 1);
    const OwnedFd any(socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), "open a socket");
    return ioctl(any.get(), request, &about) == 0;
}

Sleeper::Sleeper()
    : epoll_(epoll_create1(EPOLL_CLOEXEC), "make an epoll set"),
      bell_(eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK), "make an eventfd") {
    // Every write is an edge, so the count need never be read.
    watch(bell_.get(), EPOLLIN | EPOLLET, woken);
}

void Sleeper::watch(int fd, std::uint32_t events, std::uint32_t tag) {
    epoll_event event{events, {.u32 = tag}};
    if (epoll_ctl(epoll_.get(), EPOLL_CTL_ADD, fd, &event) != 0)
        throw std::system_error(errno, std::generic_category(), "watch a descriptor");
}

void Sleeper::wake() {
    std::atomic_thread_fence(std::memory_order_seq_cst);
    if (asleep_.load(std::memory_order_relaxed) && asleep_.exchange(false))
        eventfd_write(bell_.get(), 1);
}

std::span<const epoll_event> Sleeper::wait(Nanoseconds longest) {
    constexpr Nanoseconds second = 1000 * millisecond;
    const timespec timeout{static_cast<time_t>(longest / second),
                           static_cast<long>(longest % second)};
    const int count = epoll_pwait2(epoll_.get(), ready_.data(), static_cast<int>(ready_.size()),
                                   &timeout, nullptr);
    return {ready_.data(), static_cast<std::size_t>(std::max(count, 0))};
}

} // namespace layercast::dpdk

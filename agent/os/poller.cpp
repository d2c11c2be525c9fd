#include "agent/os/poller.hpp"

#include "agent/os/clock.hpp"

#include <algorithm>

#include <poll.h>
#include <sys/epoll.h>

namespace layercast {
namespace {

/// The time left, as the system calls take it: null for no deadline.
const timespec* time_until(Time deadline, timespec& storage) {
    if (deadline == never)
        return nullptr;
    const Duration left = std::max(deadline - monotonic_now(), Duration{});
    storage = {left / 1s, (left % 1s).count()};
    return &storage;
}

} // namespace

Poller::Poller() : fd_(checked(epoll_create1(EPOLL_CLOEXEC), "create an epoll set")) {}

void Poller::add(int fd, Ready ready) {
    epoll_event event{ready == Ready::readable ? EPOLLIN : EPOLLOUT, {.fd = fd}};
    checked(epoll_ctl(fd_.get(), EPOLL_CTL_ADD, fd, &event), "watch a descriptor");
}

void Poller::remove(int fd) {
    checked(epoll_ctl(fd_.get(), EPOLL_CTL_DEL, fd, nullptr), "stop watching a descriptor");
}

std::span<const int> Poller::wait(Time deadline) {
    std::array<epoll_event, std::tuple_size_v<decltype(ready_)>> events{};
    timespec storage{};
    const int count =
        epoll_pwait2(fd(), events.data(), events.size(), time_until(deadline, storage), nullptr);
    if (count < 0 && errno == EINTR)
        return {};
    checked(count, "wait for events");
    for (int i = 0; i < count; ++i)
        ready_[i] = events[i].data.fd;
    return {ready_.data(), static_cast<std::size_t>(count)};
}

bool wait_readable(int fd, Time deadline) {
    pollfd watched{fd, POLLIN, 0};
    timespec storage{};
    int count = 0;
    do
        count = ppoll(&watched, 1, time_until(deadline, storage), nullptr);
    while (count < 0 && errno == EINTR);
    return checked(count, "wait for a descriptor") > 0;
}

} // namespace layercast

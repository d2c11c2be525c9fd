// The clock, descriptors, and how a thread sleeps until there is work for it.
#pragma once

#include <array>
#include <atomic>
#include <cstdint>
#include <span>
#include <string>

#include <net/if.h>
#include <sys/epoll.h>

namespace layercast::dpdk {

/// On the steady clock.
using Nanoseconds = std::uint64_t;
inline constexpr Nanoseconds microsecond = 1000;
inline constexpr Nanoseconds millisecond = 1000 * microsecond;

Nanoseconds clock_now();

/// Adds a line to the agent's log, from any thread.
void warn(const std::string& message);

class OwnedFd {
public:
    /// Takes a system call's result, and throws "`what`: <errno's text>" if it is negative.
    OwnedFd(int fd, const std::string& what);
    OwnedFd(const OwnedFd&) = delete;
    OwnedFd& operator=(const OwnedFd&) = delete;
    ~OwnedFd();

    int get() const { return fd_; }

private:
    int fd_;
};

/// One of the requests of netdevice(7). Returns whether it succeeded.
bool ask_interface(const std::string& name, unsigned long request, ifreq& about);

/// Where one thread sleeps. Waking it costs the others no system call while it is awake.
class Sleeper {
public:
    Sleeper();

    /// `events` are epoll's. sleep() reports the descriptor by `tag`.
    void watch(int fd, std::uint32_t events, std::uint32_t tag);
    /// To be called after the work has been put where `has_work` looks.
    void wake();

    /// Returns the events of the watched descriptors, among which may be one tagged `woken`.
    template <typename HasWork>
    std::span<const epoll_event> sleep(Nanoseconds longest, HasWork has_work) {
        asleep_.store(true);
        std::atomic_thread_fence(std::memory_order_seq_cst);
        const auto ready = wait(has_work() ? 0 : longest);
        asleep_.store(false, std::memory_order_relaxed);
        return ready;
    }

    static constexpr std::uint32_t woken = UINT32_MAX;

private:
    std::span<const epoll_event> wait(Nanoseconds longest);

    OwnedFd epoll_;
    OwnedFd bell_;
    std::atomic<bool> asleep_ = false;
    std::array<epoll_event, 32> ready_{};
};

} // namespace layercast::dpdk

#include "agent/os/clock.hpp"

#include <algorithm>

#include <sys/timerfd.h>

namespace layercast {

Timer::Timer()
    : fd_(checked(timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC), "create a timer")) {}

void Timer::set(Time deadline) {
    if (deadline == deadline_)
        return;
    itimerspec spec{};
    if (deadline != never) {
        // Zero would disarm the timer.
        const Duration since_boot = std::max(deadline.time_since_epoch(), Duration{1});
        spec.it_value = {since_boot / 1s, (since_boot % 1s).count()};
    }
    checked(timerfd_settime(fd(), TFD_TIMER_ABSTIME, &spec, nullptr), "set a timer");
    deadline_ = deadline;
}

} // namespace layercast

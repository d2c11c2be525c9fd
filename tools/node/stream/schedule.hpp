#pragma once

#include "agent/os/poller.hpp"
#include "agent/os/signals.hpp"
#include "tools/common/command/command.hpp"

namespace layercast {

/// When `send` or `recv` starts and stops. Processes on many nodes keep to one schedule by sharing
/// a time zero.
struct Schedule {
    std::optional<Duration> unix_zero; ///< the process's own start, unless it is given
    Duration start{};
    Duration stop = Duration::max();

    void declare(Command& command);
};

/// A schedule under way, which SIGINT and SIGTERM cut short.
class Shift {
public:
    explicit Shift(const Schedule& schedule);

    Duration unix_zero() const { return unix_zero_; }
    Duration elapsed() const;

    /// False if a signal came first.
    bool wait_for_start();
    void watch(int fd) { poller_.add(fd); }
    /// Until a watched descriptor is readable, `until` has elapsed, or the deadline comes. False
    /// once it is over.
    bool wait(Duration until, Time deadline = never);

private:
    Schedule schedule_;
    Duration unix_zero_;
    Time zero_;
    Signals signals_;
    Poller poller_;
};

} // namespace layercast

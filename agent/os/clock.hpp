#pragma once

#include "agent/os/descriptor.hpp"
#include "control/model/units.hpp"

namespace layercast {

/// CLOCK_MONOTONIC.
inline Time monotonic_now() {
    return std::chrono::steady_clock::now();
}

/// The time of day, since 1970.
inline Duration unix_now() {
    return std::chrono::system_clock::now().time_since_epoch();
}

/// A descriptor that is readable from a deadline on.
class Timer {
public:
    Timer();

    int fd() const { return fd_.get(); }
    /// Replaces the deadline, and with it the readiness that an earlier one caused.
    void set(Time deadline);

private:
    Descriptor fd_;
    Time deadline_ = never;
};

} // namespace layercast

#pragma once

#include "agent/os/descriptor.hpp"
#include "control/model/units.hpp"

#include <array>
#include <span>

namespace layercast {

/// A set of descriptors, itself a descriptor that is readable when any of them is ready.
class Poller {
public:
    enum class Ready { readable, writable };

    Poller();

    int fd() const { return fd_.get(); }
    /// Closing a descriptor removes it.
    void add(int fd, Ready ready = Ready::readable);
    void remove(int fd);

    /// The descriptors that are ready: none at the deadline, or after a signal.
    std::span<const int> wait(Time deadline);

private:
    Descriptor fd_;
    std::array<int, 32> ready_{};
};

/// Whether `fd` became readable by the deadline.
bool wait_readable(int fd, Time deadline);

} // namespace layercast

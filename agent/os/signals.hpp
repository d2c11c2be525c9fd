#pragma once

#include "agent/os/descriptor.hpp"

#include <csignal>
#include <initializer_list>
#include <optional>

namespace layercast {

/// While it lives, the given signals arrive on a descriptor instead of acting on the process.
class Signals {
public:
    explicit Signals(std::initializer_list<int> numbers);
    Signals(const Signals&) = delete;
    Signals& operator=(const Signals&) = delete;
    ~Signals();

    int fd() const { return fd_.get(); }
    std::optional<int> take();

private:
    sigset_t previous_{};
    Descriptor fd_;
};

} // namespace layercast

// The devices and the processor that the product and its baseline are both given.
#pragma once

#include "tools/common/frames/frame.hpp"
#include "tools/common/process/process.hpp"

namespace layercast::benchmark {

/// Short, so that the kernel's limit on real-time work seldom falls within a run.
inline constexpr Duration run_time = 100ms;
inline constexpr Duration settling_time = 10ms;

/// Frames that the pcap driver hands out round and round, each time in a fresh buffer.
class Replay {
public:
    /// It repeats or cuts `frames` to make `count`.
    Replay(const std::vector<frames::Frame>& frames, std::size_t count);

    /// Each call names another device.
    std::string source_device() const;
    /// One that counts and frees what it is sent.
    static std::string sink_device();

private:
    MemoryFile file_;
};

struct Cores {
    unsigned measuring = 0;
    unsigned measured = 0;
};

/// Gives this thread, and all that it starts, real-time priority if that is allowed, and keeps it
/// off the measured core. Throws if there are not two.
Cores claim_cores();

} // namespace layercast::benchmark

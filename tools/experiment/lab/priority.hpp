#pragma once

#include <sched.h>

namespace layercast {

/// While it lives, this thread and the processes that it starts run ahead of the machine's
/// ordinary work, where the kernel allows that.
class RealTimePriority {
public:
    RealTimePriority() { set(SCHED_RR, 1); }
    RealTimePriority(const RealTimePriority&) = delete;
    RealTimePriority& operator=(const RealTimePriority&) = delete;
    ~RealTimePriority() { set(SCHED_OTHER, 0); }

private:
    static void set(int policy, int priority) {
        const sched_param parameters{priority};
        sched_setscheduler(0, policy, &parameters);
    }
};

} // namespace layercast

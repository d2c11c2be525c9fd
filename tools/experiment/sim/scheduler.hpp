#pragma once

#include "control/model/units.hpp"

#include <cstdint>
#include <queue>
#include <vector>

namespace layercast::sim {

/// Something that acts at times of its own choosing. It must outlive the scheduler's run.
class Actor {
public:
    Actor() = default;
    Actor(const Actor&) = delete;
    Actor& operator=(const Actor&) = delete;
    virtual ~Actor() = default;

    /// Returns when to be woken next, or `never`.
    virtual Time wake(Time now) = 0;

private:
    friend class Scheduler;
    Time due_ = never;
};

/// Virtual time. Actors that are due together wake in the order in which they asked.
class Scheduler {
public:
    /// Does nothing if the actor is due sooner already.
    void wake_by(Time time, Actor& actor) {
        if (time >= actor.due_)
            return;
        actor.due_ = time;
        calls_.push({time, ++asked_, &actor});
    }

    /// Wakes all that is due before `end`.
    void run_until(Time end) {
        while (!calls_.empty() && calls_.top().time < end) {
            const Call call = calls_.top();
            calls_.pop();
            if (call.actor->due_ != call.time)
                continue;
            call.actor->due_ = never;
            wake_by(call.actor->wake(call.time), *call.actor);
        }
    }

private:
    struct Call {
        Time time;
        std::uint64_t order = 0;
        Actor* actor = nullptr;

        bool operator<(const Call& other) const {
            return time != other.time ? time > other.time : order > other.order;
        }
    };

    std::priority_queue<Call> calls_;
    std::uint64_t asked_ = 0;
};

} // namespace layercast::sim

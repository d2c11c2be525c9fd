#include "tools/node/stream/schedule.hpp"

#include "agent/input/quantity.hpp"
#include "agent/os/clock.hpp"
#include "control/model/input_error.hpp"

#include <algorithm>

namespace layercast {
namespace {

Duration parse_unix_time(const std::string& text) {
    const double seconds = parse_number(text);
    if (seconds < 1e9 || seconds > 4e9)
        throw InputError("give seconds since 1970, as `date +%s` prints them");
    return from_seconds(seconds);
}

} // namespace

void Schedule::declare(Command& command) {
    command.option("--time-zero", "UNIX_SECONDS", "What times count from (default: now)",
                   [this](const std::string& text) { unix_zero = parse_unix_time(text); });
    command.option("--start", "TIME", "When to start (default: 0s)",
                   [this](const std::string& text) { start = parse_duration(text); });
    command.option("--stop", "TIME", "When to stop (default: at Ctrl-C)",
                   [this](const std::string& text) { stop = parse_duration(text); });
}

Shift::Shift(const Schedule& schedule)
    : schedule_(schedule), unix_zero_(schedule.unix_zero.value_or(unix_now())),
      zero_(monotonic_now() + (unix_zero_ - unix_now())), signals_{SIGINT, SIGTERM} {
    if (schedule.stop <= schedule.start)
        throw InputError("--stop must be after --start");
    poller_.add(signals_.fd());
}

Duration Shift::elapsed() const {
    return monotonic_now() - zero_;
}

bool Shift::wait_for_start() {
    while (elapsed() < schedule_.start)
        if (!wait(schedule_.start))
            return false;
    return true;
}

bool Shift::wait(Duration until, Time deadline) {
    const auto ready = poller_.wait(std::min(zero_ + std::min(until, schedule_.stop), deadline));
    const bool signalled = std::count(ready.begin(), ready.end(), signals_.fd()) > 0;
    return !(signalled && signals_.take()) && elapsed() < schedule_.stop;
}

} // namespace layercast

// The quantities of the protocol, each a type of its own.
#pragma once

#include <chrono>
#include <compare>
#include <limits>

namespace layercast {

using Duration = std::chrono::nanoseconds;
using namespace std::chrono_literals;

/// A point on whichever monotonic clock drives a state machine: the kernel's, or a virtual one.
using Time = std::chrono::time_point<std::chrono::steady_clock, Duration>;
inline constexpr Time never = Time::max();

constexpr double to_seconds(Duration duration) {
    return std::chrono::duration<double>(duration).count();
}

constexpr Duration from_seconds(double seconds) {
    return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

/// Keeps a periodic deadline's phase, but never makes up for periods that were missed.
constexpr Time next_period(Time deadline, Duration period, Time now) {
    return deadline + period > now + period / 2 ? deadline + period : now + period;
}

/// Bits a second of Ethernet frames without their FCS, as tc counts them.
struct Rate {
    double bps = 0;

    static constexpr Rate mbit(double value) { return {value * 1e6}; }
    static constexpr Rate unlimited() { return {std::numeric_limits<double>::infinity()}; }
    static constexpr Rate of_bytes(double bytes, Duration span) {
        return {8 * bytes / to_seconds(span)};
    }

    constexpr double in_mbit() const { return bps / 1e6; }
    constexpr double bytes_in(Duration span) const { return bps / 8 * to_seconds(span); }
    constexpr Duration time_for(double bytes) const { return from_seconds(8 * bytes / bps); }

    constexpr auto operator<=>(const Rate&) const = default;
    constexpr Rate& operator+=(Rate other) { return *this = *this + other; }
    constexpr Rate& operator-=(Rate other) { return *this = *this - other; }
    friend constexpr Rate operator+(Rate a, Rate b) { return {a.bps + b.bps}; }
    friend constexpr Rate operator-(Rate a, Rate b) { return {a.bps - b.bps}; }
    friend constexpr Rate operator*(Rate a, double factor) { return {a.bps * factor}; }
    friend constexpr Rate operator*(double factor, Rate a) { return a * factor; }
    friend constexpr Rate operator/(Rate a, double divisor) { return {a.bps / divisor}; }
    friend constexpr double operator/(Rate a, Rate b) { return a.bps / b.bps; }
};

/// How many of a session's layers, from the base up: the layers numbered 0 to value - 1.
struct LayerCount {
    unsigned value = 0;

    constexpr bool includes(unsigned layer) const { return layer < value; }
    constexpr auto operator<=>(const LayerCount&) const = default;
};

inline constexpr LayerCount max_layers{32};

} // namespace layercast

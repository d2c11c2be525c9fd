// The protocol's variants and constants. The defaults are those of the paper (Kar, Sarkar and
// Tassiulas, section VII) where it gives one. Each validate() throws InputError.
#pragma once

#include "control/model/units.hpp"

#include <cstdint>

namespace layercast {

/// The values are those on the wire.
enum class Controller : std::uint8_t { penalty = 0, price = 1, max_min = 2 };
enum class Feedback : std::uint8_t { count = 0, ecn = 1 };
enum class LinkLoad { measured, declared };
enum class Steps { constant, diminishing };

inline constexpr Controller default_controller = Controller::price;

/// A receiver's side of the `penalty` controller: equations 6 and 12.
struct PenaltySettings {
    double step = 0.15; ///< lambda, in the utility's unit
    double scale = 1.2; ///< K
    Steps steps = Steps::constant;
    /// Diminishing steps halve after this many updates: lambda_n = lambda * h / (h + n).
    double step_half_life = 100;
    unsigned max_links = 4; ///< L-bar, the most that an `ecn` estimate may be

    void validate() const;
};

/// What a source chooses for its session.
struct SessionSettings {
    Controller controller = default_controller;
    Feedback feedback = Feedback::count;
    double mark_probability = 0.25; ///< theta

    void validate() const;
};

struct LinkSettings {
    double target_utilization = 0.95;
    /// The part of the target that layercast keeps however much other traffic is offered.
    double guaranteed_share = 0.5;
    LinkLoad load = LinkLoad::measured;
    Duration window = 20ms;
    /// The backlog of our own packets at which the highest layer is dropped; the lowest but the
    /// base is dropped at twice this. The link's real queue should hold more.
    Duration shed_after = 20ms;

    void validate() const;
};

struct Timers {
    Duration rate_interval = 50ms; ///< between a node's rate packets, and a receiver's updates
    Duration announce_interval = 100ms;
    Duration hold_time = 3s; ///< how long soft state outlives its last refresh

    void validate() const;
};

} // namespace layercast

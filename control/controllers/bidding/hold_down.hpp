#pragma once

#include "control/model/units.hpp"

#include <array>

namespace layercast {

/// Decides how much of the path's offer a receiver takes. It gives way at once. If it has lately
/// had to, it takes a further layer only when that has been on offer for the hold-down time.
class HoldDown {
public:
    explicit HoldDown(Duration time) : time_(time) {}

    /// The receiver is a newcomer from now.
    void start(Time now);
    /// The layers to take of those on offer now. The first `urgent` ones never wait.
    LayerCount follow(Time now, LayerCount offer, LayerCount urgent);
    /// Forgets every loss so far.
    void forget();

    /// Whether it is leaving a layer untaken because of an earlier loss.
    bool is_waiting() const { return waiting_; }
    /// Whether it is, or would if one were offered now.
    bool is_wary(Time now) const { return waiting_ || makes_wait(now); }

private:
    bool makes_wait(Time now) const { return now >= settling_until_ && now < wary_until_; }
    Duration wait_at(Time now) const;

    Duration time_;
    Time started_;
    Time first_loss_; ///< since it was last calm
    Time settling_until_;
    Time wary_until_;
    bool waiting_ = false;
    LayerCount offer_;
    LayerCount taken_;
    std::array<Time, max_layers.value> due_{}; ///< when each layer on offer may be taken
};

} // namespace layercast

#pragma once

#include "control/model/units.hpp"
#include "control/wire/log16.hpp"

#include <optional>

namespace layercast {

/// Finds the lowest bar under which a load fits its room, from measurements alone: by steps that
/// double until they bracket it, then by narrowing. It then rests until the load or the room moves.
class ThresholdSearch {
public:
    /// What crossed the link under the present bar.
    struct Measurement {
        Rate load;
        Word margin = 0; ///< the mean of the packets' margins
        Duration span{};
        Rate blur; ///< how far counting whole frames may have moved the load
    };

    void step(const Measurement& measured, Rate room);

    Word bar() const { return bar_; }
    bool is_resting() const { return resting_; }
    /// Rises from 0 when results do not last, as when the receivers answer after the measurement.
    int patience() const { return patience_; }

private:
    struct Probe : Measurement {
        Word bar = 0;
        int age = 0; ///< in steps
    };

    bool is_disturbed(const Measurement& measured, Rate room);
    void restart(const Measurement& measured, Rate room);
    bool overloads(Rate load, Rate room) const;
    void record(const Measurement& measured, Rate room);
    void raise(Rate room);
    void lower(Rate room);
    void narrow(Rate room);
    void rest(Rate room);
    void lengthen_stride(double at_least);
    void be_more_patient();

    Word bar_ = 0;
    std::optional<Probe> too_low_;
    std::optional<Probe> enough_;
    double stride_ = 0; ///< the last step outside a bracket, in words; negative if it was down
    bool tried_margin_ = false;
    bool strict_ = false; ///< a load at the edge of the tolerance must not pass again by chance
    int steps_ = 0;
    int patience_ = 0;

    bool resting_ = true;
    Duration rested_{};
    Rate unused_at_rest_;
    double excess_bytes_ = 0;
    double freed_bytes_ = 0;
};

} // namespace layercast

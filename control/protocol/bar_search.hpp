#pragma once

#include "control/protocol/units.hpp"
#include "control/protocol/word.hpp"

#include <optional>

namespace layercast {

/// Finds the lowest bar under which a load fits its room, from measurements alone: by steps that
/// double until they bracket it, then by halving. It then rests until the load or the room moves.
class BarSearch {
public:
    /// `load` was measured under the present bar. `margin` is the mean of the packets' margins.
    void step(Rate load, Rate room, Word margin);

    Word bar() const { return bar_; }
    bool is_resting() const { return resting_; }

private:
    bool is_disturbed(Rate load, Rate room);
    void raise(double excess, Word margin);
    void lower(Rate load, Rate room);
    void narrow();

    Word bar_ = 0;
    std::optional<Word> too_low_;
    std::optional<Word> enough_;
    Rate load_at_enough_;
    Rate room_at_enough_;
    double stride_ = 0; ///< the last step outside a bracket, in words
    bool resting_ = true;
    bool doubted_ = false; ///< the last measurement did not agree with resting
};

} // namespace layercast

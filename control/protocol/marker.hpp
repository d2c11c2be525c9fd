#pragma once

#include "control/protocol/bar_search.hpp"
#include "dataplane/core/tables.h"

namespace layercast {

/// The side of `price` and `max-min` on a link where something else forwards. It hears no bids and
/// knows no sessions, so it sets one bar and one room for each controller, from the meter.
class Marker {
public:
    /// `frame_time` is how long the link takes over one of our frames.
    void judge(Time now, const lc_meter& meter, Rate allowance, Duration frame_time);
    void write_terms(lc_link_signal& signal) const;

private:
    struct Side {
        BarSearch search;
        double part = 1; ///< of the allowance
    };

    void step(const lc_meter& meter, Duration span);

    Side price_;
    Side max_min_;
    Rate allowance_;
    Time measuring_from_;
    std::optional<lc_meter> start_; ///< none while the receivers are still answering the last step
};

} // namespace layercast

#pragma once

#include "control/controllers/bidding/threshold_search.hpp"
#include "dataplane/core/tables.h"

namespace layercast {

/// The side of `price` and `max-min` on a link where something else forwards. It hears no bids and
/// knows no sessions, so it sets one bar for each controller, from the meter.
class Marker {
public:
    /// `frame_time` is how long the link takes over one of our frames.
    void judge(Time now, const lc_meter& meter, Rate allowance, Duration frame_time);
    void write_terms(lc_link_signal& signal) const;

private:
    struct Loads {
        ThresholdSearch::Measurement price;
        ThresholdSearch::Measurement max_min;
        bool marked = false;    ///< which only packets of `penalty` sessions are
        bool untallied = false; ///< some of our packets were in neither tally
    };

    void follow_queue(Time now, const lc_meter& meter, Duration frame_time);
    Loads loads_since(const lc_meter& start, const lc_meter& meter, Duration span,
                      Duration frame_time) const;
    bool is_plainly_overloaded(const Loads& loads) const;
    Rate room_beside_penalty(Time now, const Loads& loads);
    void step(const Loads& loads, Rate room);
    int patience() const { return std::max(price_.patience(), max_min_.patience()); }

    ThresholdSearch price_;
    ThresholdSearch max_min_;
    Rate allowance_;
    Time penalty_present_until_;
    bool untallied_before_ = false;
    Duration queue_{}; ///< an estimate of how long a new bar waits to cross the link
    Time queue_time_;
    std::uint64_t queued_frames_ = 0; ///< a running total
    Time measuring_from_;
    std::optional<lc_meter> start_; ///< none while the receivers are still answering the last step
};

} // namespace layercast

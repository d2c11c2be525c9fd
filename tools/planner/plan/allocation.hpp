// Rates to be checked, from a file or from a run.
#pragma once

#include "control/fairness/max_min_conditions.hpp"
#include "tools/common/optimum/snapshot.hpp"
#include "tools/experiment/report/record.hpp"

namespace layercast {

struct GivenAllocation {
    Snapshot snapshot;
    Snapshot on_any_route;     ///< which keeps the receivers that `snapshot` cuts off
    fairness::Rates all_rates; ///< by Scenario::receivers
    fairness::Rates rates;     ///< by the snapshot's receivers
    fairness::Layers layers;   ///< likewise; empty unless every one has whole layers
    fairness::Tolerances tolerances;
};

/// `text` is what `plan --json` prints, or has a receiver's name and rate on each line, or holds
/// NAME=RATE pairs. Every receiver present at `time` needs a rate, unless it is cut off. Throws
/// InputError.
GivenAllocation parse_allocation(std::string_view text, const std::string& name,
                                 const Scenario& scenario, Duration time);

/// Over the phase's tail: each receiver's mean rate before the links' random loss, and the layers
/// that it held for longest. Rates within their session's largest layer count as equal. Nothing if
/// a receiver has no sample there. `samples` must not have read beyond the tail's start.
std::optional<GivenAllocation> allocation_in(const Scenario& scenario, RateReader& samples,
                                             const Phase& phase);

} // namespace layercast

// Which conditions of fairness an allocation meets, and who breaks the others.
#pragma once

#include "control/fairness/max_min_conditions.hpp"
#include "tools/common/optimum/snapshot.hpp"

namespace layercast {

struct Breach {
    std::string receiver;
    std::string reason;
};

/// Empty if `layers`, which is by Scenario::receivers, fits the network as it is at `time`, and
/// every receiver below its maximum has a pseudo-bottleneck. Absent receivers are ignored.
std::vector<Breach> breaches_of_maximal_fairness(const Scenario& scenario, Duration time,
                                                 const std::vector<LayerCount>& layers);

/// These take values by the network's receivers. All but the first assume that they are feasible.
std::vector<Breach> feasibility_breaches(const fairness::Trees& trees, const fairness::Rates& rates,
                                         const fairness::Tolerances& tolerances);
std::vector<Breach> bottleneck_breaches(const fairness::Trees& trees, const fairness::Rates& rates,
                                        const fairness::Tolerances& tolerances);
std::vector<Breach> projection_breaches(const fairness::Trees& trees, const fairness::Rates& rates,
                                        const fairness::Tolerances& tolerances);
std::vector<Breach> pseudo_bottleneck_breaches(const fairness::Trees& trees,
                                               const fairness::Layers& layers);

} // namespace layercast

#pragma once

#include "tools/planner/layers/receiver_list.hpp"

namespace layercast {

/// The fairest split, beside the one with the best total welfare.
struct Design {
    Design(const fairness::Audience& audience, unsigned group_count,
           fairness::FairnessFunction function)
        : groups(group_count), fairest(fairest_split(audience, groups, function)),
          best_welfare(best_welfare_split(audience, groups, function)) {}

    unsigned groups;
    fairness::Split fairest;
    fairness::Split best_welfare;
};

struct LayersAnswer {
    ReceiverList receiver_list;
    fairness::FairnessFunction function;
    std::vector<Design> designs;          ///< by rising number of groups; the last was asked for
    std::vector<std::string> bottlenecks; ///< by receiver, if they come from a plan
};

std::string layers_text(const LayersAnswer& answer);
std::string layers_json(const LayersAnswer& answer);

} // namespace layercast

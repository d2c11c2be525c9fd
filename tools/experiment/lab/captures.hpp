#pragma once

#include "tools/experiment/lab/lab.hpp"

#include <list>

namespace layercast {

/// A tcpdump for each direction of each link, which records what leaves the link's queue.
class Captures {
public:
    /// Writes into `folder`, which it creates. It returns once all are listening.
    Captures(Lab& lab, const std::string& folder);

    /// Such as `eth3-a-to-b.pcap`.
    static std::string file_name(const Scenario& scenario, Scenario::Hop hop);

    /// Returns a warning for each capture that is not whole.
    std::vector<std::string> finish();

private:
    std::list<NodeProcess> captures_;
};

} // namespace layercast

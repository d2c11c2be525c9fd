#pragma once

#include "tools/experiment/peers/arrival_tap.hpp"

namespace layercast {

/// Tells data from UFTP's other messages as they reach one receiver, and counts those that are
/// lost.
class UftpListener {
public:
    UftpListener(const LocalNodes& network, const Scenario::Receiver& receiver, std::uint16_t port);

    std::vector<Arrival> take_arrivals();

private:
    ArrivalTap tap_;
    std::uint32_t transfer_ = 0; ///< UFTP's group ID
    std::uint16_t next_sequence_ = 0;
};

} // namespace layercast

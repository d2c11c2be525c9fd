#pragma once

#include "tools/experiment/lab/local_nodes.hpp"

#include <cstdint>
#include <memory>

namespace layercast {

/// A data frame that reached a receiver, or news of some that did not.
struct Arrival {
    Duration unix_time{};
    std::size_t frame_bytes = 0; ///< zero if it tells only of loss
    std::uint64_t lost_packets = 0;
};

/// A peer's way of bringing each session to its receivers.
class Transport {
public:
    Transport() = default;
    Transport(const Transport&) = delete;
    Transport& operator=(const Transport&) = delete;
    virtual ~Transport() = default;

    /// Serves just the receivers that are present at `now`. Call it every few milliseconds.
    virtual void serve(Duration now) = 0;
    /// What has arrived since the last call.
    virtual std::vector<Arrival> take_arrivals(std::size_t receiver) = 0;
    /// What its processes have written to standard error.
    virtual std::string messages() const { return {}; }
};

/// The most that a peer is allowed to send a receiver. The stream has no more than all its layers,
/// and the receiver may want less. Nor can more cross the narrowest link of its path, at that
/// link's widest: a peer that is told so is spared the losses of finding out.
Rate rate_cap_for(const Scenario& scenario, const Scenario::Receiver& receiver);

// Each peer changes the scenario's network to suit it. Its transport then runs on a network that
// was built from the changed scenario, and refers to both.

/// Each receiver has addresses and a route of its own from its source.
Scenario with_unicast_routes(Scenario scenario);
/// One TCP connection for each receiver. `algorithm` is the kernel's name of a congestion control.
std::unique_ptr<Transport> make_tcp_transport(const Scenario& routed, const LocalNodes& network,
                                              const std::string& algorithm);

/// Every node with several links is a bridge, since UFTP has no multicast routers of its own.
Scenario with_bridges(Scenario scenario);
/// One UFTP transfer for each session, at the single rate that TFMCC (RFC 4654) finds.
std::unique_ptr<Transport> make_uftp_transport(const Scenario& bridged, const LocalNodes& network,
                                               const std::vector<std::string>& server_arguments);

} // namespace layercast

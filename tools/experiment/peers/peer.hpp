// What a user would run in place of layercast, on a scenario's network. See docs/peers.md.
#pragma once

#include "tools/common/samples/peer_kind.hpp"
#include "tools/common/samples/run.hpp"

#include <string>
#include <vector>

namespace layercast {

/// Throws InputError if the peer cannot serve the scenario.
void check_peer_can_run(const Scenario& scenario, Peer peer);

struct PeerSettings {
    Peer peer = Peer::tcp_cubic;
    /// More arguments for the UFTP server. They come last, and so override ours.
    std::vector<std::string> uftp_arguments;
};

struct PeerResult {
    Run run;
    std::string messages; ///< what its processes wrote to standard error
    bool complete = true;
};

/// Sends real traffic until the scenario ends or `interrupt_fd` is readable.
PeerResult run_peer(const Scenario& scenario, const PeerSettings& settings, int interrupt_fd = -1);

} // namespace layercast

#pragma once

#include "dataplane/core/tables.h"

#include <array>
#include <cstdint>
#include <istream>
#include <map>
#include <mutex>
#include <set>
#include <string>

namespace layercast::dpdk {

using MacAddresses = std::set<std::array<std::uint8_t, 6>>;

/// The multicast addresses of the sessions that arrive on one port, for a device that filters by
/// them. The agent's thread writes them, and the one that looks after the devices reads them.
class WantedGroups {
public:
    /// With no layers, the session is forgotten.
    void want(const lc_session_key& key, unsigned layers);
    MacAddresses addresses() const;

private:
    mutable std::mutex mutex_;
    std::map<std::array<lc_be32, 8>, unsigned> layers_;
};

/// Those that the kernel listens to on an interface, from the text of /proc/net/dev_mcast.
MacAddresses kernel_groups(std::istream& text, const std::string& interface);

} // namespace layercast::dpdk

// Receive-side scaling (RSS): how a device spreads arriving frames over its queues. It takes a
// Toeplitz hash of the addresses and ports, and looks the hash's low bits up in a table of queues.
//
// A session's layers differ in the last five bits of the group. On several queues they would
// overtake each other and the announcements, so our key keeps those bits out of the table's index.
#pragma once

#include <rte_ethdev.h>

#include <cstdint>
#include <vector>

namespace layercast::dpdk {

/// The kinds of packet to hash, of those that a device `offers`.
std::uint64_t hashed_kinds(std::uint64_t offers);
/// For a device whose table has so many entries.
std::vector<std::uint8_t> session_key(std::size_t key_size, std::size_t table_size);
std::vector<std::uint16_t> queue_table(std::size_t table_size, unsigned queues);

/// Gives a started device that key and table. Returns whether it took the key.
bool keep_sessions_together(std::uint16_t device, const rte_eth_dev_info& info, unsigned queues);

} // namespace layercast::dpdk

#include "dataplane/dpdk/spreading.hpp"

#include <bit>
#include <random>

namespace layercast::dpdk {

std::uint64_t hashed_kinds(std::uint64_t offers) {
    // On i40e, "IP" leaves out UDP, and ENA hashes nothing but UDP and TCP.
    return offers & (RTE_ETH_RSS_IP | RTE_ETH_RSS_UDP | RTE_ETH_RSS_TCP);
}

std::vector<std::uint8_t> session_key(std::size_t key_size, std::size_t table_size) {
    std::minstd_rand any_bits; // unseeded: the same key every time
    std::vector<std::uint8_t> key(key_size);
    for (std::uint8_t& byte : key)
        byte = static_cast<std::uint8_t>(any_bits() >> 8);
    const auto set = [&](std::size_t bit, bool one) {
        const auto mask = static_cast<std::uint8_t>(0x80 >> bit % 8);
        if (bit / 8 < key.size())
            key[bit / 8] = one ? key[bit / 8] | mask : key[bit / 8] & ~mask;
    };
    // Bit i of the input adds the key's bits i to i + 31 to the hash, so the last of those make
    // the index. The group ends the first 64 bits of input under IPv4, and 256 under IPv6.
    constexpr std::size_t layer_bits = 5;
    const std::size_t index_bits = std::bit_width(std::max<std::size_t>(table_size, 2) - 1);
    for (const std::size_t end : {64, 256}) {
        const std::size_t first_zero = end - layer_bits + 32 - index_bits;
        for (std::size_t bit = first_zero; bit < end + 31; ++bit)
            set(bit, false);
        set(first_zero - 1, true); // so that neighbouring sessions do differ
    }
    return key;
}

/// Neighbouring sessions differ in the index's highest bits, which the usual table, the index
/// modulo the number of queues, would ignore. So this one counts with the bits reversed.
std::vector<std::uint16_t> queue_table(std::size_t table_size, unsigned queues) {
    std::vector<std::uint16_t> table(table_size);
    for (std::size_t index = 0; index < table_size; ++index) {
        std::size_t reversed = 0;
        for (std::size_t bit = 1; bit < table_size; bit <<= 1)
            reversed = reversed << 1 | ((index & bit) != 0 ? 1 : 0);
        table[index] = static_cast<std::uint16_t>(reversed % queues);
    }
    return table;
}

bool keep_sessions_together(std::uint16_t device, const rte_eth_dev_info& info, unsigned queues) {
    auto key = session_key(info.hash_key_size, info.reta_size);
    rte_eth_rss_conf hash{key.data(), info.hash_key_size,
                          hashed_kinds(info.flow_type_rss_offloads)};
    if (key.empty() || info.reta_size == 0 || rte_eth_dev_rss_hash_update(device, &hash) != 0)
        return false;
    constexpr std::size_t group_size = RTE_ETH_RETA_GROUP_SIZE;
    const auto table = queue_table(info.reta_size, queues);
    std::vector<rte_eth_rss_reta_entry64> groups((table.size() + group_size - 1) / group_size);
    for (std::size_t index = 0; index < table.size(); ++index) {
        groups[index / group_size].mask |= std::uint64_t{1} << index % group_size;
        groups[index / group_size].reta[index % group_size] = table[index];
    }
    // A device that keeps its own table spreads sessions less evenly, but keeps each together.
    rte_eth_dev_rss_reta_update(device, groups.data(), info.reta_size);
    return true;
}

} // namespace layercast::dpdk

#pragma once

#include "dataplane/core/tables.h"
#include "dataplane/dpdk/rcu.hpp"

#include <array>
#include <atomic>
#include <cstring>
#include <vector>

namespace layercast::dpdk {

/// Each session's route, for one writer and any number of readers. A look-up comes in steps, so
/// that a worker can take each step for a whole burst while the memory for the next is fetched.
/// rte_hash has the same steps, but keeps the key apart from the value and calls out to hash and
/// to compare; here a session with one branch is a bucket and one entry.
class RouteTable {
public:
    struct Entry;
    using Bucket = std::atomic<Entry*>;
    /// Never changed once it is linked. Its memory ends with the route's last branch.
    struct Entry {
        Bucket next;
        lc_session_key key;
        lc_route route;
    };

    explicit RouteTable(Rcu& rcu);
    RouteTable(const RouteTable&) = delete;
    RouteTable& operator=(const RouteTable&) = delete;
    ~RouteTable();

    void set(const lc_session_key& key, const lc_route& route);
    void remove(const lc_session_key& key);

    const Bucket& bucket_of(const lc_session_key& key) const { return buckets_[index_of(key)]; }
    static const Entry* first_in(const Bucket& bucket) {
        return bucket.load(std::memory_order_acquire);
    }
    static const lc_route* search_from(const Entry* entry, const lc_session_key& key) {
        while (entry && !same(entry->key, key))
            entry = first_in(entry->next);
        return entry ? &entry->route : nullptr;
    }

private:
    static constexpr unsigned index_bits = 16;
    static_assert(1U << index_bits >= 2 * LC_MAX_SESSIONS);

    static std::uint64_t pair(const lc_be32* words) {
        return words[0] | std::uint64_t{words[1]} << 32;
    }

    static bool same(const lc_session_key& a, const lc_session_key& b) {
        return pair(a.group + 2) == pair(b.group + 2) && pair(a.source + 2) == pair(b.source + 2) &&
               pair(a.group) == pair(b.group) && pair(a.source) == pair(b.source);
    }

    static std::uint64_t mix(std::uint64_t a, std::uint64_t b) {
        const __uint128_t product = __uint128_t{a} * b;
        return static_cast<std::uint64_t>(product) ^ static_cast<std::uint64_t>(product >> 64);
    }

    /// Seeded, since children choose the keys and could otherwise fill one bucket.
    std::size_t index_of(const lc_session_key& key) const {
        constexpr std::uint64_t golden_ratio = 0x9e3779b97f4a7c15;
        const std::uint64_t hash =
            mix(pair(key.source) ^ seeds_[0], pair(key.source + 2) ^ seeds_[1]) ^
            mix(pair(key.group) ^ seeds_[2], pair(key.group + 2) ^ seeds_[3]);
        return hash * golden_ratio >> (64 - index_bits);
    }

    /// The pointer to the key's entry, or the null one that ends its bucket.
    Bucket& place_of(const lc_session_key& key);

    Rcu& rcu_;
    std::array<std::uint64_t, 4> seeds_{};
    std::vector<Bucket> buckets_;
};

} // namespace layercast::dpdk

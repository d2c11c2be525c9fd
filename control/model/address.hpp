#pragma once

#include "dataplane/core/tables.h"

#include <array>
#include <compare>
#include <cstdint>
#include <cstring>
#include <span>
#include <string>
#include <string_view>

namespace layercast {

/// An IPv6 address, or an IPv4 address mapped into one.
struct Address {
    std::array<std::uint8_t, 16> bytes{};

    /// From 4 or 16 bytes in network order.
    static Address from_octets(std::span<const std::uint8_t> octets);
    /// Throws InputError.
    static Address parse(std::string_view text);

    bool is_ipv6() const;
    bool is_multicast() const;
    /// In fe80::/10.
    bool is_link_local() const { return bytes[0] == 0xfe && bytes[1] >> 6 == 2; }
    /// Its 4 or 16 bytes.
    std::span<const std::uint8_t> octets() const {
        return std::span(bytes).last(is_ipv6() ? 16 : 4);
    }
    Address plus(std::uint32_t offset) const;
    std::string text() const;

    auto operator<=>(const Address&) const = default;
};

struct Prefix {
    Address address;
    unsigned length = 0; ///< in bits of its own family

    /// `232.1.0.0/16`. Throws InputError.
    static Prefix parse(std::string_view text);
    bool contains(const Address& other) const;
    bool has_source_specific_groups() const;
};

/// A source, and a block of 32 source-specific groups of which each carries one layer.
struct SessionId {
    Address source;
    Address group; ///< the block's first

    /// `SOURCE@GROUP`. Throws InputError.
    static SessionId parse(std::string_view text);
    static SessionId from_key(const lc_session_key& key);

    /// What makes the addresses unfit for a session; null if nothing does.
    const char* fault() const;
    bool is_ipv6() const { return source.is_ipv6(); }
    Address group_of(unsigned layer) const { return group.plus(layer); }
    lc_session_key key() const;
    std::string text() const;

    auto operator<=>(const SessionId&) const = default;
    bool operator==(const SessionId& other) const {
        return std::memcmp(this, &other, sizeof other) == 0;
    }

    struct Hash {
        std::size_t operator()(const SessionId& session) const noexcept;
    };
};

} // namespace layercast

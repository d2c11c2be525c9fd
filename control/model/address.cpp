#include "control/model/address.hpp"

#include "control/model/input_error.hpp"
#include "control/model/random.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <charconv>

#include <arpa/inet.h>

namespace layercast {
namespace {

constexpr std::array<std::uint8_t, 12> mapped_prefix{0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0xff, 0xff};

/// 232/8 and ff3x::/32 (RFC 4607, section 1).
bool is_source_specific(const Address& group) {
    const auto octets = group.octets();
    if (!group.is_ipv6())
        return octets[0] == 232;
    return octets[0] == 0xff && octets[1] >> 4 == 3 && octets[2] == 0 && octets[3] == 0;
}

} // namespace

Address Address::from_octets(std::span<const std::uint8_t> octets) {
    Address address;
    std::copy(mapped_prefix.begin(), mapped_prefix.end(), address.bytes.begin());
    if (octets.size() == 4) // a size that is known here needs no call
        std::memcpy(&address.bytes[mapped_prefix.size()], octets.data(), 4);
    else
        std::copy_backward(octets.begin(), octets.end(), address.bytes.end());
    return address;
}

Address Address::parse(std::string_view text) {
    const bool ipv6 = text.find(':') != std::string_view::npos;
    std::array<std::uint8_t, 16> octets{};
    if (inet_pton(ipv6 ? AF_INET6 : AF_INET, std::string(text).c_str(), octets.data()) != 1)
        throw InputError(fmt::format("\"{}\" is not an IPv4 or IPv6 address", text));
    return from_octets(std::span(octets).first(ipv6 ? 16 : 4));
}

bool Address::is_ipv6() const {
    return std::memcmp(mapped_prefix.data(), bytes.data(), mapped_prefix.size()) != 0;
}

bool Address::is_multicast() const {
    return is_ipv6() ? bytes[0] == 0xff : octets()[0] >> 4 == 0xe;
}

Address Address::plus(std::uint32_t offset) const {
    Address sum = *this;
    std::uint64_t carry = offset;
    for (auto byte = sum.bytes.rbegin(); carry != 0 && byte != sum.bytes.rend(); ++byte) {
        carry += *byte;
        *byte = static_cast<std::uint8_t>(carry);
        carry >>= 8;
    }
    return sum;
}

std::string Address::text() const {
    std::array<char, INET6_ADDRSTRLEN> text{};
    return inet_ntop(is_ipv6() ? AF_INET6 : AF_INET, octets().data(), text.data(), text.size());
}

Prefix Prefix::parse(std::string_view text) {
    const auto slash = text.find('/');
    Prefix prefix{Address::parse(text.substr(0, slash))};
    const auto digits = slash == std::string_view::npos ? "" : text.substr(slash + 1);
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), prefix.length);
    if (error != std::errc{} || end != digits.end() ||
        prefix.length > 8 * prefix.address.octets().size())
        throw InputError(fmt::format("\"{}\" is not a prefix such as 232.1.0.0/16", text));
    return prefix;
}

bool Prefix::has_source_specific_groups() const {
    for (unsigned scope = 0; scope < 16; ++scope)
        if (contains(Address{{0xff, static_cast<std::uint8_t>(0x30 | scope)}}))
            return true;
    return is_source_specific(address) || contains(Address::parse("232.0.0.0"));
}

bool Prefix::contains(const Address& other) const {
    const auto ours = address.octets();
    const auto theirs = other.octets();
    const unsigned whole = length / 8;
    return ours.size() == theirs.size() &&
           std::equal(ours.begin(), ours.begin() + whole, theirs.begin()) &&
           (length % 8 == 0 || (ours[whole] ^ theirs[whole]) >> (8 - length % 8) == 0);
}

SessionId SessionId::parse(std::string_view text) {
    const auto at = text.find('@');
    if (at == std::string_view::npos)
        throw InputError(fmt::format(
            "\"{}\" is not a session: write SOURCE@GROUP, such as 198.18.0.1@232.1.0.0", text));
    const SessionId session{Address::parse(text.substr(0, at)),
                            Address::parse(text.substr(at + 1))};
    if (const char* fault = session.fault())
        throw InputError(fmt::format("session {}: {}", text, fault));
    return session;
}

SessionId SessionId::from_key(const lc_session_key& key) {
    return std::bit_cast<SessionId>(key);
}

lc_session_key SessionId::key() const {
    return std::bit_cast<lc_session_key>(*this);
}

const char* SessionId::fault() const {
    const auto from = source.octets();
    if (source.is_ipv6() != group.is_ipv6())
        return "the source and the group must both be IPv4 or both be IPv6";
    if (source.is_multicast() || std::all_of(from.begin(), from.end(), std::logical_not{}))
        return "the source must be one host's address";
    if (source.is_link_local())
        return "the source must not be a link-local address";
    if (!is_source_specific(group))
        return "the group must be source-specific: in 232.0.0.0/8 or ff3x::/32";
    if (group.bytes.back() % LC_MAX_LAYERS != 0)
        return "the group starts a block of 32, so its last byte must be a multiple of 32";
    return nullptr;
}

std::string SessionId::text() const {
    return source.text() + "@" + group.text();
}

std::size_t SessionId::Hash::operator()(const SessionId& session) const noexcept {
    const auto words = std::bit_cast<std::array<std::uint64_t, 4>>(session);
    const auto mixed = [](std::uint64_t word) { return Random(word).next(); };
    return mixed(mixed(words[0] ^ std::rotl(words[2], 29)) + mixed(~words[1]) + words[3]);
}

} // namespace layercast

// Frames for tests and benchmarks. They are written byte by byte and summed from scratch, with none
// of the dataplane's layouts or arithmetic, so that they can judge it.
#pragma once

#include <array>
#include <cstdint>
#include <span>
#include <vector>

namespace layercast::frames {

using Frame = std::vector<std::uint8_t>;
using Mac = std::array<std::uint8_t, 6>;
/// An IPv4 address is mapped, as in ::ffff:a.b.c.d.
using IpAddress = std::array<std::uint8_t, 16>;

enum class UdpChecksum {
    valid,
    offloaded, ///< only the pseudo-header is summed, as a sender leaves it for its NIC
    absent,
};

/// A layercast packet. Its numbers are in host order.
struct Datagram {
    bool ipv6 = false;
    unsigned session = 0; ///< picks the block of groups
    std::uint8_t layer = 0;
    std::uint8_t controller = 0;
    std::uint32_t sequence = 1;

    std::uint32_t payer = 0;  ///< or the margin
    std::uint8_t penalty = 0; ///< or the layers withheld
    std::uint8_t path = 32;
    std::array<std::uint16_t, 3> words{};

    std::uint8_t ttl = 16;
    std::uint8_t traffic_class = 0;
    Mac sender{2, 0, 0, 0, 0xff, 0xff};
    std::uint16_t port = 19523;
    std::uint8_t version = 0xc1;
    UdpChecksum checksum = UdpChecksum::valid;
    unsigned size = 0; ///< of the frame; the headers alone take 64 bytes, or 84 with IPv6
};

Frame build(const Datagram& datagram);

IpAddress source_of(const Datagram& datagram);
IpAddress group_of(const Datagram& datagram);
unsigned udp_offset(bool ipv6);

void put16(Frame& frame, std::size_t offset, std::size_t value);
/// The folded ones' complement sum of RFC 1071.
std::uint16_t internet_sum(std::span<const std::uint8_t> bytes, std::uint32_t start = 0);
/// Makes an IPv4 header's checksum right again after an edit.
void seal_ipv4(Frame& frame);

} // namespace layercast::frames

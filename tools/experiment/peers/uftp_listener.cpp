#include "tools/experiment/peers/uftp_listener.hpp"

#include <cstring>

#include <netinet/in.h>

namespace layercast {
namespace {

// From the start of the UDP header, in versions 4 and 5 of the protocol. Every message of a server
// has the next sequence number.
constexpr std::size_t uftp_type_offset = 9;
constexpr std::size_t uftp_sequence_offset = 10;
constexpr std::size_t uftp_transfer_offset = 16;
constexpr std::uint8_t uftp_file_segment = 9;

} // namespace

UftpListener::UftpListener(const LocalNodes& network, const Scenario::Receiver& receiver,
                           std::uint16_t port)
    : tap_(network, receiver, IPPROTO_UDP, port) {}

std::vector<Arrival> UftpListener::take_arrivals() {
    std::vector<Arrival> arrivals;
    tap_.drain([&](Arrival arrival, std::span<const std::uint8_t> segment) {
        const auto sequence = static_cast<std::uint16_t>(segment[uftp_sequence_offset] << 8 |
                                                         segment[uftp_sequence_offset + 1]);
        std::uint32_t transfer = 0;
        std::memcpy(&transfer, &segment[uftp_transfer_offset], sizeof transfer);
        // A message that was overtaken has already been counted as lost.
        if (const auto gap = static_cast<std::int16_t>(sequence - next_sequence_);
            transfer != transfer_ || gap >= 0) {
            arrival.lost_packets = transfer == transfer_ ? gap : 0;
            transfer_ = transfer;
            next_sequence_ = static_cast<std::uint16_t>(sequence + 1);
        }
        if (segment[uftp_type_offset] != uftp_file_segment)
            arrival.frame_bytes = 0;
        arrivals.push_back(arrival);
    });
    return arrivals;
}

} // namespace layercast

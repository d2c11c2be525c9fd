// Counts a stream's packets by their sequence numbers as they arrive on a node. That is exact
// however late a process wakes, and it does not rely on what the receiver says of itself.
#pragma once

#include "control/wire/announcement.hpp"
#include "tests/support/test.hpp"
#include "tools/experiment/lab/network_namespace.hpp"

#include <array>
#include <map>
#include <set>

#include <arpa/inet.h>
#include <linux/if_ether.h>
#include <sys/socket.h>

namespace layercast::test {

/// For a node that receives one IPv4 session.
class SequenceTap {
public:
    struct Layer {
        std::size_t packets = 0; ///< different ones
        std::size_t lost = 0;    ///< between the first and the last
        std::size_t doubled = 0;
    };

    explicit SequenceTap(const NetworkNamespace& node)
        : socket_(node.within([] {
              return checked(socket(AF_PACKET, SOCK_DGRAM | SOCK_CLOEXEC, htons(ETH_P_IP)), "tap");
          })) {
        const int bytes = 64 << 20; // nothing is read until the end
        checked(setsockopt(socket_.get(), SOL_SOCKET, SO_RCVBUFFORCE, &bytes, sizeof bytes), "tap");
    }

    /// What has arrived since the tap was opened, by layer.
    std::map<unsigned, Layer> layers() const {
        constexpr std::size_t headers = 20 + 8;
        std::map<unsigned, Layer> layers;
        std::map<unsigned, std::set<std::uint32_t>> seen;
        std::array<std::uint8_t, headers + sizeof(lc_header)> packet{};
        while (recv(socket_.get(), packet.data(), packet.size(), MSG_DONTWAIT) > 0) {
            const auto header = decode_header(ByteView(packet).subspan(headers));
            const bool ours = (packet[22] << 8 | packet[23]) == LC_DATA_PORT && header;
            if (ours && header->layer != LC_ANNOUNCEMENT &&
                !seen[header->layer].insert(lc_swap32(header->sequence)).second)
                ++layers[header->layer].doubled;
        }
        for (const auto& [layer, numbers] : seen) {
            layers[layer].packets = numbers.size();
            layers[layer].lost = *numbers.rbegin() - *numbers.begin() + 1 - numbers.size();
        }
        return layers;
    }

private:
    Descriptor socket_;
};

} // namespace layercast::test

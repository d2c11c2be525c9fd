#include "tools/experiment/peers/arrival_tap.hpp"

#include <array>
#include <cstring>

#include <linux/filter.h>
#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <net/if.h>
#include <netinet/in.h>
#include <sys/socket.h>

namespace layercast {
namespace {

/// No peer sends IP options.
constexpr std::uint32_t segment_offset = ETH_HLEN + 20;
constexpr int tap_buffer_bytes = 32 << 20;

void keep_only(int fd, std::uint8_t protocol, std::uint16_t port) {
    std::array<sock_filter, 8> code{{
        {BPF_LD | BPF_H | BPF_ABS, 0, 0, 2 * ETH_ALEN},
        {BPF_JMP | BPF_JEQ | BPF_K, 0, 5, ETH_P_IP},
        {BPF_LD | BPF_B | BPF_ABS, 0, 0, ETH_HLEN + 9},
        {BPF_JMP | BPF_JEQ | BPF_K, 0, 3, protocol},
        {BPF_LD | BPF_H | BPF_ABS, 0, 0, segment_offset + 2}, // the destination port
        {BPF_JMP | BPF_JEQ | BPF_K, 0, 1, port},
        {BPF_RET | BPF_K, 0, 0, UINT32_MAX},
        {BPF_RET | BPF_K, 0, 0, 0},
    }};
    const sock_fprog program{code.size(), code.data()};
    checked(setsockopt(fd, SOL_SOCKET, SO_ATTACH_FILTER, &program, sizeof program),
            "filter a packet socket");
}

} // namespace

ArrivalTap::ArrivalTap(const LocalNodes& network, const Scenario::Receiver& receiver,
                       std::uint8_t protocol, std::uint16_t port) {
    const std::string interface = network.interface_of(receiver.path.back().link);
    network.node(receiver.node).within([&] {
        socket_ = Descriptor(checked(socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
                                     "open a packet socket"));
        keep_only(socket_.get(), protocol, port);
        checked(setsockopt(socket_.get(), SOL_SOCKET, SO_RCVBUFFORCE, &tap_buffer_bytes,
                           sizeof tap_buffer_bytes),
                "enlarge a packet socket");
        const int on = 1;
        checked(setsockopt(socket_.get(), SOL_SOCKET, SO_TIMESTAMPNS, &on, sizeof on),
                "ask for times of arrival");
        // Only a socket for every protocol sees the frames of a bridge's port.
        const sockaddr_ll where{.sll_family = AF_PACKET,
                                .sll_protocol = htons(ETH_P_ALL),
                                .sll_ifindex = static_cast<int>(if_nametoindex(interface.c_str()))};
        checked(bind(socket_.get(), reinterpret_cast<const sockaddr*>(&where), sizeof where),
                "watch " + interface);
    });
}

void ArrivalTap::drain(const Visit& visit) const {
    std::array<std::uint8_t, segment_offset + segment_bytes> start{};
    iovec part{start.data(), start.size()};
    alignas(cmsghdr) std::array<char, CMSG_SPACE(sizeof(timespec))> control{};
    for (;;) {
        msghdr message{.msg_iov = &part,
                       .msg_iovlen = 1,
                       .msg_control = control.data(),
                       .msg_controllen = control.size()};
        const ssize_t frame_bytes = recvmsg(socket_.get(), &message, MSG_TRUNC);
        if (frame_bytes < 0)
            break;
        timespec time{};
        std::memcpy(&time, CMSG_DATA(reinterpret_cast<cmsghdr*>(control.data())), sizeof time);
        if (static_cast<std::size_t>(frame_bytes) >= start.size())
            visit({std::chrono::seconds(time.tv_sec) + Duration(time.tv_nsec),
                   static_cast<std::size_t>(frame_bytes)},
                  std::span(start).subspan(segment_offset));
    }
    tpacket_stats counts{};
    socklen_t size = sizeof counts;
    checked(getsockopt(socket_.get(), SOL_PACKET, PACKET_STATISTICS, &counts, &size),
            "read a packet socket's counts");
    if (counts.tp_drops > 0)
        throw std::runtime_error("frames arrived faster than this machine could count them: lower "
                                 "the scenario's rates");
}

} // namespace layercast

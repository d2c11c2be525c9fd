#include "tools/benchmark/bench_network.hpp"

#include "agent/os/clock.hpp"
#include "dataplane/netlink/netlink.hpp"

#include <fmt/core.h>

#include <linux/if_ether.h>
#include <linux/if_packet.h>
#include <linux/rtnetlink.h>

namespace layercast::benchmark {
namespace {

/// Of port 0, in either namespace. The others follow.
constexpr unsigned first_index = 100;
constexpr unsigned batch_size = 64;
constexpr Duration run_time = 100ms;

Descriptor packet_socket(const NetworkNamespace& space, std::uint16_t protocol) {
    return Descriptor(space.within([&] {
        return checked(socket(AF_PACKET, SOCK_RAW | SOCK_CLOEXEC, lc_swap16(protocol)),
                       "open a packet socket");
    }));
}

/// Frames side by side in memory and ready for sendmmsg, so that many cost no more to send than
/// few.
class Generator {
public:
    explicit Generator(const std::vector<frames::Frame>& frames) : size_(frames[0].size()) {
        while (bytes_.size() < batch_size * size_)
            for (const auto& frame : frames)
                bytes_.insert(bytes_.end(), frame.begin(), frame.end());
    }

    void send_batch(const Descriptor& socket) {
        for (unsigned i = 0; i < batch_size; ++i) {
            parts_[i] = {&bytes_[next_], size_};
            messages_[i].msg_hdr = {.msg_iov = &parts_[i], .msg_iovlen = 1};
            next_ = next_ + size_ < bytes_.size() ? next_ + size_ : 0;
        }
        for (std::size_t i = 0; i < batch_size; ++i)
            __builtin_prefetch(&bytes_[(next_ + i * size_) % bytes_.size()]);
        if (checked(sendmmsg(socket.get(), messages_.data(), batch_size, 0), "send") != batch_size)
            throw std::runtime_error("the generator's frames were refused");
    }

private:
    std::size_t size_;
    std::size_t next_ = 0;
    std::vector<std::uint8_t> bytes_;
    std::array<iovec, batch_size> parts_{};
    std::array<mmsghdr, batch_size> messages_{};
};

void require_all(std::uint64_t arrived, std::uint64_t due) {
    if (arrived < due)
        throw std::runtime_error(fmt::format("only {} of {} copies arrived", arrived, due));
}

} // namespace

BenchNetwork::BenchNetwork(unsigned branches) : sender_(packet_socket(outside_, 0)) {
    for (const auto* space : {&router_, &outside_})
        space->set("ipv6/conf/default/disable_ipv6", "1");
    std::string pairs;
    std::string far_ends;
    for (unsigned number = 0; number <= branches; ++number) {
        const Port& port =
            ports_.emplace_back(Port{IfIndex{first_index + number},
                                     fmt::format("port{}", number),
                                     {2, 0, 0, 0, 0, static_cast<std::uint8_t>(number)}});
        pairs += fmt::format("link add {0} index {1} address 02:00:00:00:00:{2:02x} up type veth "
                             "peer name {0} index {1} netns {3}\n",
                             port.name, raw(port.index), number, outside_.path());
        far_ends += fmt::format("link set {} up\n", port.name);
    }
    router_.ip(pairs);
    outside_.ip(far_ends);
    const sockaddr_ll link{.sll_family = AF_PACKET, .sll_ifindex = first_index};
    checked(bind(sender_.get(), reinterpret_cast<const sockaddr*>(&link), sizeof link), "bind");
}

void BenchNetwork::shape(double bps) {
    shaped_bps_ = bps;
    std::string commands;
    for (const Port& port : std::span(ports_).subspan(1))
        commands += fmt::format("qdisc add dev {} root tbf rate {:.0f}bit burst 8kb latency 4ms\n",
                                port.name, bps);
    router_.tc(commands);
    // Queued frames count against the socket that sent them, which must not wait for them.
    const int room = 64 << 20;
    checked(setsockopt(sender_.get(), SOL_SOCKET, SO_SNDBUFFORCE, &room, sizeof room), "send");
}

double BenchNetwork::copies_a_second(const std::vector<frames::Frame>& frames, unsigned fan_out,
                                     const std::function<void()>& between_batches) const {
    Generator generator(frames);
    const std::uint64_t before = arrivals();
    std::uint64_t copies = 0;
    const Time start = monotonic_now();
    Duration elapsed{};
    for (; elapsed < run_time; elapsed = monotonic_now() - start) {
        between_batches();
        generator.send_batch(sender_);
        copies += batch_size * fan_out;
    }
    const std::uint64_t arrived = arrivals() - before;
    if (shaped_bps_) {
        const double fitting = fan_out * to_seconds(elapsed) * *shaped_bps_ / 8 /
                               static_cast<double>(frames[0].size());
        if (static_cast<double>(copies) < fitting)
            throw std::runtime_error("the sender was too slow to fill the shaper's queue");
        require_all(arrived, static_cast<std::uint64_t>(fitting / 2));
    } else {
        require_all(arrived, copies);
    }
    return static_cast<double>(copies) / to_seconds(elapsed);
}

void BenchNetwork::sample(const std::vector<frames::Frame>& frames, unsigned fan_out,
                          const Check& check) const {
    const bool ipv6 = frames[0][offsetof(lc_ethernet, type)] == LC_ETHERTYPE_IPV6 >> 8;
    const std::size_t protocol =
        ipv6 ? offsetof(lc_ipv6, next_header) : offsetof(lc_ipv4, protocol);
    const Descriptor capture = packet_socket(outside_, ipv6 ? ETH_P_IPV6 : ETH_P_IP);
    const int room = 16 << 20;
    checked(setsockopt(capture.get(), SOL_SOCKET, SO_RCVBUFFORCE, &room, sizeof room), "capture");
    Generator(frames).send_batch(sender_);

    std::vector<unsigned> copies(fan_out);
    std::array<std::uint8_t, ETH_FRAME_LEN> buffer{};
    sockaddr_ll from{};
    socklen_t from_size = sizeof from;
    for (ssize_t size = 0;
         (size = recvfrom(capture.get(), buffer.data(), buffer.size(), MSG_DONTWAIT,
                          reinterpret_cast<sockaddr*>(&from), &from_size)) > 0;) {
        // A bridge sends IGMP queries of its own.
        if (buffer[ETH_HLEN + protocol] != LC_PROTOCOL_UDP)
            continue;
        const unsigned branch = from.sll_ifindex - first_index - 1;
        ++copies.at(branch);
        check(branch, {buffer.begin(), buffer.begin() + size});
    }
    for (const unsigned count : copies)
        if (count != batch_size)
            throw std::runtime_error(fmt::format("a branch got {} of {}", count, batch_size));
}

std::uint64_t BenchNetwork::arrivals() const {
    std::uint64_t total = 0;
    outside_.within([] { return Netlink(); })
        .dump(RTM_GETLINK, ifinfomsg{}, [&](const ifinfomsg& link, const NetlinkAttributes& about) {
            if (link.ifi_index > static_cast<int>(first_index))
                total += about.value<rtnl_link_stats64>(IFLA_STATS64).rx_packets;
        });
    return total;
}

} // namespace layercast::benchmark

#include "agent/os/clock.hpp"
#include "agent/os/socket_address.hpp"
#include "tools/experiment/peers/arrival_tap.hpp"
#include "tools/experiment/peers/transport.hpp"

#include <fmt/core.h>

#include <utility>

#include <netinet/tcp.h>

namespace layercast {
namespace {

constexpr std::uint16_t first_tcp_port = 10000;
/// Above the bandwidth-delay product of 100 Mbit/s and 300 ms, so that no window holds a flow back.
constexpr int tcp_buffer_bytes = 4 << 20;
/// Ethernet, IPv4, and TCP with timestamps.
constexpr std::size_t tcp_frame_headers = 14 + 20 + 32;
constexpr std::size_t tcp_flags_offset = 13;
/// Of a full frame. The kernel paces the payload, while a rate counts frames.
constexpr double tcp_payload_share = 1 - tcp_frame_headers / 1514.0;

template <typename Value>
void set_tcp_option(const Descriptor& fd, int level, int option, const Value& value) {
    checked(setsockopt(fd.get(), level, option, &value, sizeof value), "set up a TCP socket");
}

Descriptor tcp_socket(const NetworkNamespace& node, const SocketAddress& address) {
    Descriptor fd(node.within([] {
        return checked(socket(AF_INET, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
                       "open a TCP socket");
    }));
    set_tcp_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, tcp_buffer_bytes);
    set_tcp_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, tcp_buffer_bytes);
    checked(bind(fd.get(), &address.any, address.size()), "bind a TCP socket");
    return fd;
}

/// A connection that always has more to send, from its receiver's join to its leave.
class ReceiverConnection {
public:
    ReceiverConnection(const Scenario& scenario, const LocalNodes& network, std::size_t index,
                       const std::string& algorithm)
        : receiver_(scenario.receivers[index]),
          tap_(network, receiver_, IPPROTO_TCP, port_of(index)) {
        const std::size_t route = scenario.events.size() - scenario.receivers.size() + index;
        to_ = SocketAddress::of(network.addressing().flow_receiver(route), port_of(index));
        listener_ = tcp_socket(network.node(receiver_.node), to_);
        checked(listen(listener_.get(), 1), "listen for TCP");
        sender_ = tcp_socket(network.node(scenario.sessions[receiver_.session].source),
                             SocketAddress::of(network.addressing().flow_sender(route)));
        if (setsockopt(sender_.get(), IPPROTO_TCP, TCP_CONGESTION, algorithm.data(),
                       static_cast<socklen_t>(algorithm.size())) != 0)
            checked(-1,
                    fmt::format("this kernel offers no {0}: try `modprobe tcp_{0}`", algorithm));
        const double most = rate_cap_for(scenario, receiver_).bytes_in(1s) * tcp_payload_share;
        set_tcp_option(sender_, SOL_SOCKET, SO_MAX_PACING_RATE,
                       static_cast<std::uint64_t>(std::max(most, 1.0)));
        // What is still unsent at the leave must not go on flowing.
        set_tcp_option(sender_, SOL_SOCKET, SO_LINGER, linger{1, 0});
    }

    void serve(Duration now, std::vector<char>& block) {
        if (now >= receiver_.leave)
            sender_.reset();
        if (!receiver_.present_at(now))
            return;
        if (!sink_) {
            // Again and again, since a link may be down at first.
            std::ignore = connect(sender_.get(), &to_.any, to_.size());
            sink_ = Descriptor(
                accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
        }
        while (send(sender_.get(), block.data(), block.size(), MSG_NOSIGNAL) > 0) {
        }
        while (sink_ && recv(sink_.get(), block.data(), block.size(), MSG_TRUNC) > 0) {
        }
    }

    std::vector<Arrival> take_arrivals() {
        std::vector<Arrival> arrivals;
        tap_.drain([&](Arrival arrival, std::span<const std::uint8_t> segment) {
            // A connection's first frames, and its last, carry no data.
            if (arrival.frame_bytes > tcp_frame_headers &&
                (segment[tcp_flags_offset] & TH_SYN) == 0)
                arrivals.push_back(arrival);
        });
        tcp_info info{};
        socklen_t size = sizeof info;
        if (sender_ && getsockopt(sender_.get(), IPPROTO_TCP, TCP_INFO, &info, &size) == 0 &&
            info.tcpi_total_retrans > resent_)
            arrivals.push_back(
                {unix_now(), 0,
                 info.tcpi_total_retrans - std::exchange(resent_, info.tcpi_total_retrans)});
        return arrivals;
    }

private:
    static std::uint16_t port_of(std::size_t index) {
        return static_cast<std::uint16_t>(first_tcp_port + index);
    }

    const Scenario::Receiver& receiver_;
    ArrivalTap tap_;
    SocketAddress to_;
    Descriptor listener_;
    Descriptor sink_;
    Descriptor sender_;
    std::uint32_t resent_ = 0;
};

class TcpTransport : public Transport {
public:
    TcpTransport(const Scenario& scenario, const LocalNodes& network,
                 const std::string& algorithm) {
        connections_.reserve(scenario.receivers.size());
        for (std::size_t index = 0; index < scenario.receivers.size(); ++index)
            connections_.emplace_back(scenario, network, index, algorithm);
    }

    void serve(Duration now) override {
        for (auto& connection : connections_)
            connection.serve(now, block_);
    }

    std::vector<Arrival> take_arrivals(std::size_t receiver) override {
        return connections_[receiver].take_arrivals();
    }

private:
    std::vector<ReceiverConnection> connections_;
    std::vector<char> block_ = std::vector<char>(1 << 16);
};

} // namespace

Scenario with_unicast_routes(Scenario scenario) {
    // The lab routes each flow of cross traffic along its path. These never start.
    for (const auto& receiver : scenario.receivers)
        scenario.events.push_back(
            {.at = Duration::max(), .action = Scenario::Event::Action::tcp, .path = receiver.path});
    return scenario;
}

std::unique_ptr<Transport> make_tcp_transport(const Scenario& routed, const LocalNodes& network,
                                              const std::string& algorithm) {
    return std::make_unique<TcpTransport>(routed, network, algorithm);
}

} // namespace layercast

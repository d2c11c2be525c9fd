#include "tools/experiment/lab/cross_flow.hpp"

#include "agent/os/clock.hpp"
#include "agent/os/socket_address.hpp"
#include "control/wire/byte_stream.hpp"

#include <poll.h>

namespace layercast {
namespace {

constexpr std::uint16_t discard_port = 9;

Descriptor bound_socket(const NetworkNamespace& node, const SocketAddress& address, int type) {
    Descriptor fd(node.within([&] {
        return checked(socket(address.any.sa_family, type | SOCK_NONBLOCK | SOCK_CLOEXEC, 0),
                       "open a socket for cross traffic");
    }));
    checked(bind(fd.get(), &address.any, address.size()), "bind a socket for cross traffic");
    return fd;
}

void connect_sender(const Descriptor& sender, const SocketAddress& to, bool tcp) {
    if (tcp) {
        // What is still unsent at the end must not go on flowing.
        const linger abortive{1, 0};
        setsockopt(sender.get(), SOL_SOCKET, SO_LINGER, &abortive, sizeof abortive);
    } else {
        // A full buffer would slow the flow down to what the first link carries.
        const int ample = 1 << 26;
        setsockopt(sender.get(), SOL_SOCKET, SO_SNDBUFFORCE, &ample, sizeof ample);
    }
    if (connect(sender.get(), &to.any, to.size()) != 0 && errno != EINPROGRESS)
        checked(-1, "start cross traffic");
}

void send_paced(const std::stop_token& stop, int sender, Duration gap, const Bytes& payload) {
    for (Time next = monotonic_now(); !stop.stop_requested();) {
        const Time now = monotonic_now();
        for (next = std::max(next, now - 20ms); next <= now; next += gap)
            send(sender, payload.data(), payload.size(), 0);
        std::this_thread::sleep_for(500us);
    }
}

void send_bulk(const std::stop_token& stop, int sender, int listener, const SocketAddress& to) {
    Bytes block(1 << 16);
    Descriptor sink;
    while (!stop.stop_requested()) {
        std::array<pollfd, 2> ready{
            {{sender, POLLOUT, 0}, {sink ? sink.get() : listener, POLLIN, 0}}};
        poll(ready.data(), ready.size(), 20);
        if ((ready[0].revents & (POLLERR | POLLHUP)) != 0) {
            // On a testbed, the other end may come to listen a moment later.
            if (connect(sender, &to.any, to.size()) != 0)
                std::this_thread::sleep_for(5ms);
        } else if (ready[0].revents != 0) {
            send(sender, block.data(), block.size(), MSG_NOSIGNAL);
        }
        if (ready[1].revents == 0)
            continue;
        if (!sink)
            sink = Descriptor(accept4(listener, nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
        else if (recv(sink.get(), block.data(), block.size(), MSG_TRUNC) <= 0)
            sink.reset();
    }
}

} // namespace

CrossFlow::CrossFlow(const Scenario& scenario, std::size_t event, const LocalNodes& local_nodes) {
    const Scenario::Event& flow = scenario.events[event];
    const bool tcp = flow.action == Scenario::Event::Action::tcp;
    const int type = tcp ? SOCK_STREAM : SOCK_DGRAM;
    const auto from = SocketAddress::of(local_nodes.addressing().flow_sender(event));
    const auto to = SocketAddress::of(local_nodes.addressing().flow_receiver(event), discard_port);
    if (const auto head = scenario.head_of(flow.path.back()); local_nodes.hosts(head))
        sink_ = bound_socket(local_nodes.node(head), to, type);
    if (sink_ && tcp)
        checked(listen(sink_.get(), 1), "listen for cross traffic");
    if (const auto tail = scenario.tail_of(flow.path.front()); local_nodes.hosts(tail)) {
        sender_ = bound_socket(local_nodes.node(tail), from, type);
        connect_sender(sender_, to, tcp);
    }
    if (tcp && (sender_ || sink_))
        thread_ = std::jthread(send_bulk, sender_.get(), sink_.get(), to);
    else if (sender_ && flow.rate > Rate{})
        thread_ = std::jthread(send_paced, sender_.get(),
                               std::max(flow.rate.time_for(scenario.packet_size), Duration{1us}),
                               Bytes(scenario.packet_size - lc_payload_offset(to.is_ipv6())));
}

} // namespace layercast

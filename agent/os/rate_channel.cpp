#include "agent/os/rate_channel.hpp"

#include "agent/os/clock.hpp"

#include <fmt/core.h>

#include <sys/random.h>

namespace layercast {
namespace {

/// No router forwards a packet and leaves it this TTL (RFC 5082).
constexpr int on_link_ttl = 255;

/// Packets keep the order of their signing only on one link, which their parent's address tells,
/// and in one family, since each has a socket.
std::uint64_t stream_of(const RatePacket& packet, bool ipv6) {
    const std::uint64_t link = SessionId::Hash{}({packet.parent, {}});
    return link << 33 | static_cast<std::uint64_t>(packet.sender.id) << 1 | (ipv6 ? 1 : 0);
}

} // namespace

Address rate_group(bool ipv6) {
    return Address::parse(ipv6 ? "ff02::114" : "224.0.0.254");
}

ChildId random_child_id() {
    std::uint32_t id = 0;
    while (id == 0)
        checked(getrandom(&id, sizeof id, 0), "get random bytes");
    return ChildId{id};
}

std::string no_answer_from(const Address& parent, const std::string& interface) {
    return fmt::format("no answer from {} on {}: the source must be running, and every router on "
                       "the way to it must run layercastd",
                       parent.text(), interface);
}

RateSender::RateSender(bool ipv6, bool loop) : group_(rate_group(ipv6)), socket_(ipv6) {
    socket_.prepare_to_send({.ttl = on_link_ttl, .loop = loop});
}

int RateSender::send(IfIndex interface, const RatePacket& packet, Authenticator& authenticator) {
    int error = 0;
    for (auto& payload : encode(packet)) {
        authenticator.sign(payload, {}, unix_now());
        error = std::max(error, socket_.send(interface, nullptr, group_, rate_port, payload));
    }
    return error;
}

RateListener::RateListener(bool ipv6, const KernelTables& kernel)
    : ipv6_(ipv6), kernel_(kernel), socket_(ipv6), memberships_(rate_group(ipv6)) {
    socket_.listen(rate_port, true);
    follow_interfaces();
}

bool RateListener::receive(Authenticator& authenticator, const Accept& accept,
                           const Refuse& refuse) {
    const auto datagrams = batch_.receive(socket_);
    for (const Datagram& datagram : datagrams)
        if (const auto refusal = handle(datagram, authenticator, accept))
            refuse(datagram.interface, *refusal);
    return datagrams.size() < DatagramBatch::capacity;
}

std::optional<Refusal> RateListener::handle(const Datagram& datagram, Authenticator& authenticator,
                                            const Accept& accept) const {
    if (datagram.ttl != on_link_ttl)
        return Refusal::off_link;
    const auto opened = authenticator.open(datagram.payload, {});
    if (!opened)
        return Refusal::unauthenticated;
    auto packet = decode_rate_packet(opened->message);
    if (!packet)
        return Refusal::malformed;
    Heard heard{.interface = datagram.interface,
                .from_own_node = kernel_.is_own(datagram.from, datagram.interface),
                .for_own_node = kernel_.is_own(packet->parent, datagram.interface)};
    if (!heard.from_own_node && !heard.for_own_node)
        return std::nullopt;
    if (!authenticator.is_fresh(stream_of(*packet, ipv6_), *opened, unix_now()))
        return Refusal::replayed;
    heard.packet = std::move(*packet);
    accept(heard);
    return std::nullopt;
}

} // namespace layercast

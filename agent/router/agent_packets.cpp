// What the agent receives for the router, and what it carries out for it.
#include "agent/os/announcement_channel.hpp"
#include "agent/router/agent.hpp"

namespace layercast {
namespace {

/// So that a flood of rate packets cannot put off the links' samples.
constexpr int most_batches_at_once = 32;

} // namespace

void Agent::receive_rate_packets(Family& family) {
    const Time now = monotonic_now();
    std::size_t packets = 0;
    const RateListener::Accept accept = [&](const RateListener::Received& received) {
        ++packets;
        if (received.from_own_node)
            return router_->on_local_receiver(now, received.packet);
        if (!ports_.served().contains(received.interface))
            ++health_.strays[received.interface];
        hint_.child = {received.interface, received.from};
        router_->on_rate_packet(now, received.interface, received.packet);
        hint_.child.reset();
    };
    const RateListener::Refuse refuse = [&](IfIndex from, Refusal why) {
        ++packets;
        if (!ports_.served().contains(from))
            ++health_.strays[from];
        router_->refuse(from, why);
    };
    for (int batch = 0; batch < most_batches_at_once; ++batch)
        if (family.listener.receive(config_.authenticator, accept, refuse))
            return coalescing_.received(now, packets);
}

void Agent::receive_announcements() {
    const Time now = monotonic_now();
    dataplane_->take_announcements([this, now](const lc_session_key& key, ByteView payload) {
        const auto session = SessionId::from_key(key);
        const auto header = decode_header(payload);
        const auto message =
            header ? open_announcement(session, *header, payload, config_.authenticator)
                   : std::nullopt;
        if (const auto interval =
                message ? router_->on_announcement(session, *header, *message) : std::nullopt)
            parents_.note_answer(now, session.source, *interval);
        else
            ++health_.announcements_refused;
    });
}

void Agent::advance() {
    const Time now = monotonic_now();
    dataplane_->renew_lease(now + config_.router.timers.hold_time);
    const Router::Output output = router_->advance(now);
    if (!output.routes.empty())
        coalescing_.route_changed();
    for (const auto& [interface, signal] : output.signals)
        dataplane_->set_signal(interface, signal);
    for (const auto& session : output.removed_routes)
        dataplane_->remove_route(session.key());
    for (const auto& session : output.routes)
        dataplane_->set_route(session.key(), router_->route_of(session));
    for (const OutgoingRatePacket& outgoing : output.packets)
        send(outgoing);
}

void Agent::send(const OutgoingRatePacket& outgoing) {
    const auto& [interface, packet] = outgoing;
    for (auto& family : families_) {
        if (family.ipv6 != packet.records.front().session.is_ipv6())
            continue;
        if (const int error = family.sender.send(interface, packet, config_.authenticator)) {
            ++health_.rate_packets_unsent;
            health_.unsent_on = interface;
            health_.unsent_error = error;
        }
    }
}

} // namespace layercast

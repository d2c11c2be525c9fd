#include "agent/host/repair_client.hpp"

#include <fmt/core.h>

#include <utility>

namespace layercast {
namespace {

constexpr Duration idle_channel_lifetime = 20s;

} // namespace

RepairClient::RepairClient(Receiver& receiver, const SessionId& session, const KernelTables& kernel,
                           Authenticator& authenticator, Poller& poller)
    : ipv6_(session.is_ipv6()), kernel_(kernel), authenticator_(authenticator), poller_(poller),
      protocol_(receiver, session) {}

void RepairClient::set_parent(const std::optional<Parent>& parent) {
    if (channel_)
        poller_.remove(channel_->fd());
    channel_.reset();
    interface_ = parent ? parent->interface : IfIndex::none;
    protocol_.set_reachable(parent && !parent->is_self);
}

bool RepairClient::serve(Time now, bool may_act) {
    if (protocol_.is_waiting()) {
        close_at_ = now + idle_channel_lifetime;
        if (!channel_ && (failure_.empty() || now >= deadline()))
            open();
    } else if (channel_ && now >= close_at_) {
        poller_.remove(channel_->fd());
        channel_.reset();
    }
    const bool more = channel_ && !channel_->receive(
                                      authenticator_, [&](const RepairChannel::Received& received) {
                                          if (received.interface == interface_)
                                              protocol_.on_packet(now, received.packet);
                                      });
    if (const auto paced = may_act ? protocol_.advance(now) : std::nullopt; paced && channel_)
        channel_->send(interface_, RepairChannel::Scope::link, *paced, authenticator_);
    return more;
}

/// Data must go on flowing if this fails, so that shows only as repair that does not come.
void RepairClient::open() {
    try {
        channel_.emplace(ipv6_, kernel_).join(interface_);
        poller_.add(channel_->fd());
        failure_.clear();
    } catch (const std::system_error& error) {
        channel_.reset();
        failure_ = error.what();
    }
}

const char* RepairClient::news(Time now) {
    const RepairBackoff& backoff = protocol_.backoff();
    if (std::exchange(spells_told_, backoff.spells()) == backoff.spells())
        return nullptr;
    const unsigned layers = backoff.layers(now).value;
    std::string cause =
        "a link has no room for it or loses too much, or the round trip is too long "
        "for the repair time; take fewer layers, or allow more time";
    if (!failure_.empty())
        cause = failure_;
    else if (channel_ && channel_->refused() > 0)
        cause = "its packets were refused, so check the key";
    else if (protocol_.totals().repaired == 0)
        cause = fmt::format("a link is full, the source or a router on the way runs version 0.2 or "
                            "older, or a firewall drops UDP port {}",
                            repair_port);
    message_ = fmt::format("lost packets{} are not being repaired: {}",
                           layers == 0 ? "" : fmt::format(" of layer {} and above", layers), cause);
    return message_.c_str();
}

} // namespace layercast

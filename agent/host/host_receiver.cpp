#include "agent/host/host_receiver.hpp"

#include "agent/host/options.hpp"
#include "agent/os/announcement_channel.hpp"
#include "control/controllers/table.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

constexpr Duration patience_for_answer = 2s;
/// Beyond the receiver's own patience. An access point may hold multicast for ten beacons, or 1 s.
constexpr Duration patience_for_silence = 900ms;
constexpr Duration rate_window = 500ms;
/// Packets that keep coming put off an update no longer than this.
constexpr Duration update_slack = 5ms;

constexpr layercast_limit public_limit(Limit limit) {
    return static_cast<layercast_limit>(limit);
}
static_assert(public_limit(Limit::mtu) == LAYERCAST_LIMIT_MTU);

constexpr layercast_loss_kind public_loss_kind(LossKind kind) {
    return static_cast<layercast_loss_kind>(kind);
}
static_assert(public_loss_kind(LossKind::random) == LAYERCAST_LOSS_RANDOM);

static_assert(most_published_values == LAYERCAST_MAX_VALUES &&
              longest_published_name < sizeof layercast_value{}.name);

/// The time that a packet waited in its socket is no part of the path's delay.
Time arrival_of(const Datagram& datagram, Time now) {
    if (!datagram.unix_arrival)
        return now;
    // Bounded, since the time of day may have been set meanwhile.
    const Duration age = std::clamp<Duration>(unix_now() - *datagram.unix_arrival, 0s, 1s);
    return monotonic_now() - age;
}

} // namespace

HostReceiver::HostReceiver(const layercast_receiver_options& options)
    : session_(session_from(options.session)),
      lower_headers_(lc_payload_offset(session_.is_ipv6())), opened_(monotonic_now()),
      receiver_(opened_, settings_from(options), random_child_id()),
      authenticator_(authenticator_from(options.key_file)), sender_(session_.is_ipv6(), true) {
    poller_.add(timer_.fd());
    follow_route();
    timer_.set(receiver_.deadline());
}

HostReceiver::~HostReceiver() {
    leave_parent();
}

const layercast_event* HostReceiver::next() {
    if (events_taken_ == events_.size())
        gather_events();
    return events_.empty() ? nullptr : &events_[events_taken_++];
}

void HostReceiver::gather_events() {
    events_.clear();
    events_taken_ = 0;
    held_payloads_.clear();
    for (bool more = true; more && events_.empty();) {
        const Time now = monotonic_now();
        const bool due = now >= receiver_.deadline();
        // After a short batch, asking again would almost always be a wasted system call.
        more = (due || !std::exchange(drained_, false)) && read_packets(now);
        // Waiting packets come first here too, as they may fill a gap.
        more = repair_.serve(now, !more || now >= repair_.deadline() + update_slack) || more;
        deliver_held();
        // Waiting packets come first, or the update would take them for lost.
        if (due && (!more || now >= receiver_.deadline() + update_slack)) {
            update(now);
            break; // a flood that yields no event must not keep the caller here
        }
    }
    timer_.set(deadline());
}

/// Reads one batch, since its payloads must stay in place until they are delivered. Says whether
/// more may be waiting.
bool HostReceiver::read_packets(Time now) {
    if (!subscription_)
        return false;
    for (const UdpSocket& socket : subscription_->sockets()) {
        const auto datagrams = batch_.receive(socket);
        for (const Datagram& datagram : datagrams)
            take_datagram(now, datagram);
        const bool is_last = &socket == &subscription_->sockets().back();
        drained_ = is_last && !events_.empty() && datagrams.size() < DatagramBatch::capacity;
        if (datagrams.size() == DatagramBatch::capacity || (!is_last && !datagrams.empty()))
            return true;
    }
    return false;
}

void HostReceiver::take_datagram(Time now, const Datagram& datagram) {
    // Linux also delivers a joined group's packets from interfaces that other sockets joined it on.
    if (datagram.from != session_.source || datagram.interface != parent_->interface)
        return;
    const Time arrival = arrival_of(datagram, now);
    const unsigned place = datagram.to.bytes.back() % LC_MAX_LAYERS;
    const auto group =
        datagram.to == session_.group_of(place) ? std::optional(place) : std::nullopt;
    for_each_segment(datagram.payload, datagram.segment_size,
                     [&](ByteView packet) { take_packet(arrival, datagram, group, packet); });
}

void HostReceiver::take_packet(Time now, const Datagram& datagram, std::optional<unsigned> group,
                               ByteView packet) {
    const auto header = decode_header(packet);
    const bool announces = header && header->layer == LC_ANNOUNCEMENT;
    const bool marked = datagram.traffic_class == LC_CLASS_MARKED;
    const bool is_stamped = header && !announces && stamps_packets(Controller{header->controller});
    ByteReader in(packet);
    in.bytes(sizeof(lc_header));
    const auto stamp =
        is_stamped ? std::optional(in.number<std::uint32_t>(data_stamp_size)) : std::nullopt;
    if (!header || in.overran() || group != (announces ? 0U : header->layer)) {
        ++refused_;
    } else if (announces) {
        const auto message =
            open_announcement(session_, *header, packet, authenticator_, unix_now());
        if (const auto announcement = message ? decode_announcement(*message) : std::nullopt) {
            receiver_.on_announcement(now, *header, marked, *announcement);
            repair_.protocol().on_announcement(now, *header, *announcement);
            parents_.note_answer(now, session_.source, announcement->interval);
            // Repair stops for a queue on the path, which one in the socket must not pass for.
            if (const Controller own = receiver_.controller();
                stamps_packets(own) || measures_round_trips(own) || receiver_.totals().lost > 0)
                subscription_->time_arrivals();
        } else {
            ++refused_;
        }
    } else if (receiver_.on_data(now, *header, marked, lower_headers_ + packet.size(), stamp)) {
        const ByteView payload = packet.last(in.left());
        const bool is_next = repair_.protocol().on_data(now, *header, payload);
        if (repair_.protocol().has_held())
            deliver_held();
        if (!is_next)
            return;
        add_payload(header->layer, lc_swap32(header->sequence), payload);
    }
}

layercast_event& HostReceiver::add_payload(unsigned layer, std::uint32_t sequence,
                                           ByteView payload) {
    layercast_event& event = events_.emplace_back();
    event.type = LAYERCAST_EVENT_PAYLOAD;
    event.layer = layer;
    // An empty payload still points somewhere, as one in a socket's buffer does.
    event.payload = payload.empty() ? static_cast<const void*>(this) : payload.data();
    event.payload_size = payload.size();
    event.sequence = sequence;
    event.layers = receiver_.request().layers.value;
    return event;
}

void HostReceiver::deliver_held() {
    while (auto held = repair_.protocol().take_held()) {
        const Bytes& payload = held_payloads_.emplace_back(std::move(held->payload));
        add_payload(held->layer, held->sequence, payload).flags =
            held->repaired ? LAYERCAST_PAYLOAD_REPAIRED : 0;
    }
}

void HostReceiver::update(Time now) {
    const LayerCount held = receiver_.request().layers;
    const std::uint64_t lost = receiver_.totals().lost;
    const auto request = receiver_.advance(now);
    timer_.set(deadline()); // first, so that a failure below is tried again in its time
    const auto old_parent = parent_;
    const bool rerouted = parents_.follow(now, static_cast<bool>(kernel_.refresh()));
    if (parents_.review(now) || rerouted || route_in_doubt_)
        follow_route();
    if ((request || parent_ != old_parent) && subscription_) {
        subscription_->take(receiver_.request().layers);
        tell_parent(receiver_.request());
    }

    readings_.push_back({now, receiver_.totals().bytes});
    while (readings_.size() > 2 && now - readings_[1].time >= rate_window)
        readings_.pop_front();
    report_state(now);
    const unsigned layers = receiver_.request().layers.value;
    if (receiver_.totals().lost > lost)
        events_.push_back({.type = LAYERCAST_EVENT_LOSS,
                           .layers = layers,
                           .lost_packets = receiver_.totals().lost - lost});
    if (layers != held.value)
        events_.push_back({.type = LAYERCAST_EVENT_LAYERS, .layers = layers});
    if (limit_report_.is_due(now, receiver_))
        events_.push_back(
            {.type = LAYERCAST_EVENT_LIMIT,
             .layers = layers,
             .message = limit_report_.explain(receiver_, stats().overflowed_packets > 0).c_str(),
             .limit = public_limit(receiver_.limit())});
    if (const char* message = loss_report_.news(receiver_))
        events_.push_back(
            {.type = LAYERCAST_EVENT_LOSS_KIND, .layers = layers, .message = message});
    if (const char* message = repair_.news(now))
        events_.push_back({.type = LAYERCAST_EVENT_REPAIR, .layers = layers, .message = message});
}

void HostReceiver::follow_route() {
    route_in_doubt_ = true;
    if (const auto parent = parents_.toward(monotonic_now(), session_.source, {});
        parent != parent_) {
        leave_parent();
        if (subscription_)
            earlier_overflows_ += subscription_->overflows();
        subscription_.reset();
        parent_.reset();
        if (parent) {
            Subscription subscription(session_, parent->interface);
            for (const UdpSocket& socket : subscription.sockets())
                poller_.add(socket.fd());
            subscription_ = std::move(subscription);
        }
        parent_ = parent;
        repair_.set_parent(parent);
        receiver_.on_new_parent();
    }
    route_in_doubt_ = false;
}

void HostReceiver::tell_parent(const std::optional<Request>& request) {
    const Time now = monotonic_now();
    const RatePacket packet{.parent = parent_->address,
                            .sender = receiver_.sender(now),
                            .records = {{session_, request, receiver_.round_trip_note(now)}},
                            .report = receiver_.report(now)};
    sender_.send(parent_->interface, packet, authenticator_);
}

void HostReceiver::leave_parent() {
    for (int copy = 0; parent_ && copy < Receiver::leave_copies; ++copy)
        tell_parent(std::nullopt);
}

void HostReceiver::report_state(Time now) {
    const auto become = [&](layercast_receiver_state state, const auto& explain) {
        if (std::exchange(state_, state) == state)
            return;
        message_ = explain();
        events_.push_back({.type = LAYERCAST_EVENT_STATE,
                           .layers = receiver_.request().layers.value,
                           .message = message_.c_str()});
    };
    if (receiver_.state() != Receiver::State::silent)
        heard_at_ = now;
    if (!parent_)
        return become(LAYERCAST_STATE_NO_ROUTE,
                      [&] { return "no route to the source " + session_.source.text(); });
    switch (receiver_.state()) {
    case Receiver::State::waiting:
    case Receiver::State::silent:
        if (receiver_.state() == Receiver::State::waiting ? now - opened_ < patience_for_answer
                                                          : now - heard_at_ < patience_for_silence)
            return;
        return become(LAYERCAST_STATE_SILENT, [&] {
            return no_answer_from(parent_->address, parent_->interface, kernel_) +
                   (refused_ > 0 ? "; packets were refused, so check the key" : "");
        });
    case Receiver::State::receiving:
        return become(LAYERCAST_STATE_RECEIVING, [&] {
            const unsigned count = receiver_.layers().count().value;
            return fmt::format("the source offers {} layer{}", count, count == 1 ? "" : "s");
        });
    case Receiver::State::tripped:
        return become(LAYERCAST_STATE_TRIPPED, [&] {
            return fmt::format("{}: all layers are stopped for a while",
                               receiver_.limit() == Limit::mtu
                                   ? "packets are still too large for the path's MTU"
                                   : "heavy loss has lasted");
        });
    case Receiver::State::unsupported:
        return become(LAYERCAST_STATE_UNSUPPORTED,
                      [] { return "the session's controller is unknown: upgrade liblayercast"; });
    }
}

layercast_receiver_stats HostReceiver::stats() const {
    const Receiver::Totals& totals = receiver_.totals();
    layercast_receiver_stats stats{
        .state = state_,
        .layers = receiver_.request().layers.value,
        .layer_count = receiver_.layers().count().value,
        .requested_bps = receiver_.request().rate.bps,
        .frame_bytes = totals.bytes,
        .packets = totals.packets,
        .lost_packets = totals.lost,
        .base_packets = totals.base_packets,
        .base_lost_packets = totals.base_lost,
        .duplicate_packets = totals.duplicates,
        .layer_changes = totals.layer_changes,
        .overflowed_packets = earlier_overflows_ + (subscription_ ? subscription_->overflows() : 0),
        .refused_packets = refused_,
        .limit = public_limit(receiver_.limit()),
        .random_loss = receiver_.random_loss(),
        .loss_kind = public_loss_kind(receiver_.loss_kind())};
    if (!receiver_.layers().empty() && is_known(receiver_.controller()))
        stats.controller =
            static_cast<layercast_controller>(static_cast<int>(receiver_.controller()) + 1);
    for (unsigned layer = 0; layer < stats.layer_count; ++layer)
        stats.layer_bps[layer] = receiver_.layers().rates()[layer].bps;
    for (const auto& [name, value] : receiver_.published_values()) {
        layercast_value& published = stats.values[stats.value_count++];
        name.copy(published.name, sizeof published.name - 1);
        published.value = value;
    }
    const ReceiverRepair::Totals& repair = repair_.protocol().totals();
    stats.repaired_packets = repair.repaired;
    stats.base_repaired_packets = repair.base_repaired;
    stats.repair_requests = repair.requests;
    if (readings_.size() > 1)
        stats.received_bps =
            Rate::of_bytes(static_cast<double>(readings_.back().bytes - readings_.front().bytes),
                           readings_.back().time - readings_.front().time)
                .bps;
    return stats;
}

} // namespace layercast

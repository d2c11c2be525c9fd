#include "agent/host/host_source.hpp"

#include "agent/host/options.hpp"
#include "agent/os/announcement_channel.hpp"
#include "control/model/input_error.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

constexpr Duration longest_queue = 1s;
constexpr Duration departure_check_interval = 1s;
/// So that a source that cannot keep up still receives its children's requests.
constexpr int most_packets_at_once = 1024;

} // namespace

HostSource::HostSource(const layercast_source_options& options)
    : session_(session_from(options.session)),
      source_(monotonic_now(), settings_from(options, session_.is_ipv6()),
              static_cast<std::uint8_t>(random_child_id())),
      header_bytes_(lc_headers_size(session_.is_ipv6()) + source_.stamp_size()),
      authenticator_(authenticator_from(options.key_file)), fill_(options.fill),
      context_(options.context), buffer_(source_.settings().frame_bytes - header_bytes_),
      max_payload_(buffer_.size()), listener_(session_.is_ipv6(), kernel_, {.session = session_}),
      emitter_(session_, options.ttl == 0 ? UINT8_MAX : static_cast<int>(options.ttl),
               source_.traffic_class()) {
    if (!kernel_.is_own(session_.source, IfIndex::none))
        throw InputError(fmt::format("session {}: {} is not an address of this host",
                                     session_.text(), session_.source.text()));
    for (const int fd : {timer_.fd(), listener_.fd(), repair_channel_.fd(), kernel_.fd()})
        poller_.add(fd);
    if (!fill_)
        source_.set_ready(monotonic_now(), {});
}

const layercast_event* HostSource::next() {
    const Time now = monotonic_now();
    for (const int fd : poller_.wait(now)) {
        if (fd == listener_.fd()) {
            receive_requests(now);
        } else if (fd == repair_channel_.fd()) {
            receive_repair_requests(now);
        } else if (fd == kernel_.fd() && kernel_.refresh()) {
            listener_.follow_interfaces();
            tell(departures_.on_addresses(session_, kernel_));
        }
    }
    send_due(now);
    send_parities(now);
    schedule(now);
    if (!untold_.empty()) {
        message_ = std::move(untold_.front());
        untold_.pop_front();
        event_ = {
            .type = LAYERCAST_EVENT_STATE, .layers = reported_.value, .message = message_.c_str()};
        return &event_;
    }
    if (std::exchange(reported_, source_.wanted()) == source_.wanted())
        return nullptr;
    event_ = {.type = LAYERCAST_EVENT_LAYERS, .layers = reported_.value};
    return &event_;
}

void HostSource::receive_requests(Time now) {
    const auto accept = [&](const RateListener::Received& received) {
        const IfIndex branch =
            received.from_own_node ? Emitter::local_branch(received.interface) : received.interface;
        for (const auto& record : received.packet.records)
            if (received.for_own_node && record.session == session_)
                source_.on_request(now, branch, received.packet.sender, record.request,
                                   record.round_trips);
    };
    listener_.receive(authenticator_, accept, [&](IfIndex, Refusal) { ++refused_; });
}

void HostSource::receive_repair_requests(Time now) {
    repair_channel_.receive(authenticator_, [&](const RepairChannel::Received& received) {
        const auto* request = std::get_if<RepairRequest>(&received.packet);
        if (request && received.scope == RepairChannel::Scope::node)
            repair_.on_agent_request(now, received.interface, *request);
        else if (request)
            repair_.on_request(now, received.interface, *request);
    });
}

void HostSource::send_parities(Time now) {
    const SourceRepair::Output output = repair_.advance(now);
    for (const auto& [interface, parity] : output.to_children)
        repair_channel_.send(interface, RepairChannel::Scope::link, *parity, authenticator_);
    for (const auto& [interface, parity] : output.to_agent)
        repair_channel_.send(interface, RepairChannel::Scope::node, *parity, authenticator_);
    parities_ += output.to_children.size() + output.to_agent.size();
}

void HostSource::send_due(Time now) {
    if (auto due = source_.advance(now)) {
        due->announcement.largest = std::exchange(largest_, std::nullopt);
        emitter_.prune(source_);
        follow_mtu();
        check_departures(now);
        emitter_.add(source_, due->header,
                     seal_announcement(session_, due->header, due->announcement, authenticator_));
        emitter_.flush(source_);
    }
    if (!fill_) {
        queue_.keep_only(source_.wanted());
        source_.set_ready(now, queue_.waiting());
    }
    for (int sent = 0; sent < most_packets_at_once;) {
        const auto layer = source_.due_layer(now);
        if (!layer)
            break;
        sent += send_batch(now, *layer);
    }
}

/// A new child asks for no layer before it has had an announcement, so this is early enough.
void HostSource::follow_mtu() {
    std::size_t fitting = buffer_.size();
    const Port* narrowest = nullptr;
    for (const auto& branch : source_.branches())
        for (const auto& interface : kernel_.interfaces()) {
            const Port& port = interface.port;
            const std::size_t payload =
                std::max(port.mtu + sizeof(lc_ethernet), header_bytes_) - header_bytes_;
            if (port.index == Emitter::interface_of(branch.interface) && payload < fitting) {
                fitting = payload;
                narrowest = &port;
            }
        }
    if (std::exchange(max_payload_, fitting) == fitting || !narrowest)
        return;
    tell(fmt::format("{} has an MTU of {}, so packets now carry at most {} bytes of payload",
                     narrowest->name, narrowest->mtu, fitting));
}

void HostSource::check_departures(Time now) {
    if (now < next_check_)
        return;
    next_check_ = now + departure_check_interval;
    if (const Emitter::Check check = emitter_.take_check(); check.has_sent)
        tell(departures_.on_check(session_, kernel_, check.fault));
}

void HostSource::tell(std::string message) {
    if (!message.empty())
        untold_.push_back(std::move(message));
}

int HostSource::send_batch(Time now, unsigned layer) {
    int turns = 0;
    try {
        std::size_t bytes = 0;
        for (bool more = true; more && turns < most_packets_at_once; ++turns) {
            const std::size_t frame = take_turn(now, layer);
            bytes += frame;
            more = frame != 0 && source_.joins_batch(now, layer, bytes);
        }
    } catch (...) {
        emitter_.flush(source_); // the packets before a `fill` that failed have their numbers
        throw;
    }
    emitter_.flush(source_);
    return turns;
}

std::size_t HostSource::take_turn(Time now, unsigned layer) {
    const auto emit = [&](ByteView payload) {
        const lc_header header = source_.take_turn(layer, frame_bytes(payload));
        emitter_.add(source_, header, payload);
        repair_.note_sent(now, header, payload, frame_bytes(payload));
        const LargestFrame sent{static_cast<std::uint16_t>(frame_bytes(payload)),
                                static_cast<std::uint8_t>(layer)};
        if (!largest_ || sent.bytes > largest_->bytes ||
            (sent.bytes == largest_->bytes && sent.layer < largest_->layer))
            largest_ = sent;
        return frame_bytes(payload);
    };
    if (!fill_) {
        const std::size_t frame = emit(queue_.pop(layer));
        if (!queue_.waiting()[layer])
            source_.set_ready(now, queue_.waiting());
        return frame;
    }
    const long size = fill_(layer, buffer_.data(), max_payload_, context_);
    if (size < 0) {
        source_.pass_turn(layer);
        return 0;
    }
    if (static_cast<std::size_t>(size) > buffer_.size())
        throw InputError(
            fmt::format("fill returned {} bytes, of room for {}", size, buffer_.size()));
    return emit(std::span(buffer_).first(size));
}

void HostSource::schedule(Time now) {
    timer_.set(std::min(source_.next_wake(now), repair_.deadline()));
}

bool HostSource::send(unsigned layer, ByteView payload) {
    const LayerTable& layers = source_.settings().layers;
    if (fill_)
        throw InputError("this source takes its payloads from fill: open it without, to send them");
    if (!layers.count().includes(layer))
        throw InputError(
            fmt::format("there is no layer {}: they are 0 to {}", layer, layers.count().value - 1));
    if (payload.size() > buffer_.size())
        throw std::system_error(EMSGSIZE, std::generic_category(),
                                fmt::format("a payload of {} bytes, where frame_size allows {}",
                                            payload.size(), buffer_.size()));
    if (!source_.wanted().includes(layer))
        return false;
    const bool was_waiting = queue_.waiting()[layer];
    if (!queue_.push(layer, payload, frame_bytes(payload),
                     layers.rates()[layer].bytes_in(longest_queue)))
        throw std::system_error(EAGAIN, std::generic_category(),
                                fmt::format("layer {} is being fed faster than its rate", layer));
    if (!was_waiting) { // or else the timer is set for the payloads before it
        const Time now = monotonic_now();
        source_.set_ready(now, queue_.waiting());
        schedule(now);
    }
    return true;
}

void HostSource::set_layers(const LayerTable& layers) {
    const Time now = monotonic_now();
    source_.set_layers(now, layers);
    timer_.set(now);
}

std::size_t HostSource::frame_bytes(ByteView payload) const {
    return header_bytes_ + payload.size();
}

layercast_source_stats HostSource::stats() const {
    return {.layers = source_.wanted().value,
            .children = static_cast<unsigned>(source_.junction().children().size()),
            .max_payload = max_payload_,
            .frame_bytes = emitter_.frame_bytes(),
            .packets = emitter_.packets(),
            .unsent_packets = emitter_.unsent_packets(),
            .missed_bytes = static_cast<std::uint64_t>(source_.missed_bytes()),
            .refused_rate_packets = refused_,
            .parity_packets = parities_,
            .batched_packets = emitter_.batched_packets()};
}

} // namespace layercast

#include "tools/node/stream/feed.hpp"

#include "agent/input/quantity.hpp"
#include "agent/os/clock.hpp"
#include "control/model/input_error.hpp"

#include <fmt/core.h>

#include <sys/random.h>

namespace layercast {
namespace {

/// An encoder writes a key frame all at once. The kernel may grant less.
constexpr int input_buffer_bytes = 4 << 20;
/// So that a flood on one input keeps neither the others nor the pacing waiting.
constexpr int most_datagrams_at_once = 256;
/// The source's queue holds a second's worth.
constexpr Duration longest_smoothing = 800ms;

std::uint16_t random_run() {
    std::uint16_t run = 0;
    checked(getrandom(&run, sizeof run, 0), "get a random number");
    return run;
}

} // namespace

Feed::Input Feed::Input::parse(std::string_view text) {
    const auto colon = text.find(':');
    if (colon == std::string_view::npos)
        throw InputError("give a format and a port: vp8:5004, rtp:5004 or raw:5004");
    return {parse_choice<media::Format>(text.substr(0, colon)),
            LocalPort::parse(text.substr(colon + 1))};
}

Feed::Feed(const std::vector<Input>& inputs, Duration smoothing, bool ipv6)
    : smoothing_(smoothing), header_bytes_(lc_headers_size(ipv6)),
      meters_(inputs.size(), {monotonic_now(), smoothing}),
      layer_bps_(inputs.size(), media::LayerMeter::least.bps), buffer_(UINT16_MAX) {
    if (smoothing < 1ms || smoothing > longest_smoothing)
        throw InputError("--smoothing must be from 1ms to 800ms");
    for (const Input& input : inputs) {
        const bool layered = &input == &inputs.back() &&
                             streams_.size() + media::max_temporal_layers <= LAYERCAST_MAX_LAYERS;
        streams_.push_back(
            {input, input.port.listen(SOCK_DGRAM), {input.format, layered, random_run()}});
        setsockopt(streams_.back().socket.get(), SOL_SOCKET, SO_RCVBUF, &input_buffer_bytes,
                   sizeof input_buffer_bytes);
    }
}

std::vector<int> Feed::fds() const {
    std::vector<int> fds;
    fds.reserve(streams_.size());
    for (const Stream& stream : streams_)
        fds.push_back(stream.socket.get());
    return fds;
}

void Feed::pump(host::Source& source) {
    for (unsigned first_layer = 0; first_layer < streams_.size(); ++first_layer)
        read(source, first_layer);
    for (auto& meter : meters_)
        meter.advance(monotonic_now());
    announce(source);
}

void Feed::read(host::Source& source, unsigned first_layer) {
    Stream& stream = streams_[first_layer];
    const std::size_t room = std::max(source.stats().max_payload, media::label_size);
    const auto largest = static_cast<long>(room - media::label_size);
    for (int count = 0; count < most_datagrams_at_once; ++count) {
        const auto size = recv(stream.socket.get(), buffer_.data(), buffer_.size(), 0);
        if (size < 0)
            break;
        if (size > largest) {
            ++totals_.dropped_packets;
            warn_once(stream, fmt::format("a datagram of {} bytes does not fit: make the encoder "
                                          "send at most {}, or raise --packet-size",
                                          size, largest));
            continue;
        }
        for (const auto& frame : stream.splitter.take(std::span(buffer_).first(size)))
            send(source, first_layer + frame.temporal, frame.payloads);
    }
    if (stream.splitter.malformed() > 0 && !stream.warned)
        warn_once(stream, fmt::format("dropping datagrams that are not {}: check the format",
                                      name_of(stream.input.format)));
}

void Feed::send(host::Source& source, unsigned layer, const std::vector<Bytes>& payloads) {
    const Time now = monotonic_now();
    if (layer >= meters_.size())
        meters_.resize(layer + 1, {now, smoothing_});
    for (const Bytes& payload : payloads)
        meters_[layer].add(now, header_bytes_ + payload.size());
    // First, since the rate is also what the queue has room for.
    announce(source);
    ++totals_.frames;
    for (const Bytes& payload : payloads) {
        if (layercast_source_send(source.get(), layer, payload.data(), payload.size()) >= 0)
            continue;
        if (errno != EAGAIN && errno != EMSGSIZE)
            throw host::Error();
        ++totals_.dropped_packets;
    }
}

void Feed::announce(host::Source& source) {
    const auto is_announced = [](const media::LayerMeter& meter, double bps) {
        return meter.rate().bps == bps;
    };
    if (std::equal(meters_.begin(), meters_.end(), layer_bps_.begin(), layer_bps_.end(),
                   is_announced))
        return;
    layer_bps_.clear();
    for (const auto& meter : meters_)
        layer_bps_.push_back(meter.rate().bps);
    source.set_layers(layer_bps_);
}

void Feed::warn_once(Stream& stream, const std::string& complaint) {
    if (!std::exchange(stream.warned, true))
        fmt::print(stderr, "layercast: {}: {}\n", stream.input.port.text(), complaint);
}

Feed::Totals Feed::totals() const {
    Totals totals = totals_;
    for (const Stream& stream : streams_) {
        totals.dropped_packets += stream.splitter.malformed();
        totals.gaps += stream.splitter.gaps();
    }
    return totals;
}

} // namespace layercast

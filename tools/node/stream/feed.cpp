#include "tools/node/stream/feed.hpp"

#include "agent/input/quantity.hpp"
#include "agent/os/clock.hpp"
#include "control/model/input_error.hpp"
#include "tools/node/media/packing.hpp"

#include <fmt/core.h>

#include <algorithm>

#include <sys/random.h>

namespace layercast {
namespace {

/// An encoder writes a key frame all at once. The kernel may grant less.
constexpr int input_buffer_bytes = 4 << 20;
/// So that a flood on one input keeps neither the others nor the pacing waiting.
constexpr int most_datagrams_at_once = 256;
/// The source's queue holds a second's worth.
constexpr Duration longest_smoothing = 800ms;
constexpr Duration usual_smoothing = 250ms;

std::uint16_t random_run() {
    std::uint16_t run = 0;
    checked(getrandom(&run, sizeof run, 0), "get a random number");
    return run;
}

} // namespace

Feed::Input Feed::Input::parse(std::string_view text) {
    const auto colon = text.find(':');
    if (colon == std::string_view::npos)
        throw InputError("give a format and a port, such as h264:5004 or vp8:5004");
    return {parse_choice<media::Format>(text.substr(0, colon)),
            LocalPort::parse(text.substr(colon + 1))};
}

Feed::Feed(const std::vector<Input>& inputs, std::optional<Duration> smoothing, bool ipv6)
    : smoothing_{smoothing.value_or(usual_smoothing), smoothing.value_or(longest_smoothing)},
      header_bytes_(lc_headers_size(ipv6)), meters_(inputs.size(), {monotonic_now(), smoothing_}),
      layer_bps_(inputs.size(), media::LayerMeter::least.bps), buffer_(UINT16_MAX) {
    if (smoothing_.usual < 1ms || smoothing_.usual > longest_smoothing)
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

Time Feed::deadline() const {
    Time first = never;
    for (const Stream& stream : streams_)
        first = std::min(first, stream.splitter.deadline());
    return first;
}

void Feed::read(host::Source& source, unsigned first_layer) {
    Stream& stream = streams_[first_layer];
    const auto before = stream.splitter.totals();
    for (int count = 0; count < most_datagrams_at_once; ++count) {
        const auto size = recv(stream.socket.get(), buffer_.data(), buffer_.size(), 0);
        if (size < 0)
            break;
        stream.splitter.take(monotonic_now(), std::span(buffer_).first(size));
    }
    const auto frames = stream.splitter.release(monotonic_now());
    for (const auto& frame : frames)
        send(source, first_layer, frame);

    if (!frames.empty())
        for (const std::string_view advice : stream.splitter.advice())
            tell(stream, advice);
    const auto& after = stream.splitter.totals();
    if (after.malformed > before.malformed)
        tell(stream, fmt::format("dropping datagrams that are not {}: check the format",
                                 name_of(stream.input.format)));
    if (after.gaps > before.gaps)
        tell(stream, "the encoder's sequence numbers skip, so players wait for a key frame: if the "
                     "encoder did not restart, check its link, and raise net.core.rmem_max here");
    else if (after.discarded >= before.discarded + media::max_frame_packets)
        tell(stream, fmt::format("dropping frames of more than {} datagrams: check the format",
                                 media::max_frame_packets));
}

void Feed::send(host::Source& source, unsigned first_layer, const media::Frame& frame) {
    const auto payloads =
        media::payloads_for(frame.label, frame.datagrams, source.stats().max_payload);
    if (payloads.empty()) {
        totals_.dropped_packets += frame.datagrams.size();
        return tell(streams_[first_layer],
                    fmt::format("dropping frames that do not fit in {} packets: raise "
                                "--packet-size and the MTU, or make the frames smaller",
                                media::max_frame_packets));
    }
    const Time now = monotonic_now();
    const unsigned layer = first_layer + frame.label.temporal;
    // Receivers wait for a stream's base layer as long as it takes, but not for the others.
    if (layer >= meters_.size())
        meters_.resize(layer + 1, {now, {smoothing_.usual, smoothing_.usual}});
    for (const Bytes& payload : payloads)
        meters_[layer].add(now, header_bytes_ + payload.size());
    // First, since the rate is also what the queue has room for.
    announce(source);
    ++totals_.frames;
    for (const Bytes& payload : payloads) {
        if (layercast_source_send(source.get(), layer, payload.data(), payload.size()) >= 0)
            continue;
        if (errno != EAGAIN)
            throw host::Error();
        ++totals_.dropped_packets;
        tell(streams_[first_layer], "dropping packets that would wait for over a second: check "
                                    "that this host is not overloaded, or lower --smoothing");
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

void Feed::tell(const Stream& stream, std::string_view notice) {
    notices_.tell(fmt::format("{}: {}", stream.input.port.text(), notice));
}

Feed::Totals Feed::totals() const {
    Totals totals = totals_;
    for (const Stream& stream : streams_) {
        const auto& input = stream.splitter.totals();
        totals.dropped_packets += input.malformed + input.discarded;
        totals.gaps += input.gaps;
    }
    return totals;
}

} // namespace layercast

#include "control/protocol/host/pacer.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>
#include <utility>

namespace layercast {
namespace {

/// Catching up on more than this would be a burst that links take for overload.
constexpr Duration longest_catch_up = 20ms;

} // namespace

Pacer::Pacer(Time now, const LayerTable& layers, std::size_t frame_bytes, double phase)
    : frame_bytes_(frame_bytes) {
    set_layers(now, layers);
    // Multiples of the golden ratio spread evenly however many of them are taken.
    for (unsigned layer = 0; layer < turns_.size(); ++layer) {
        const double part = std::fmod(phase + layer * std::numbers::phi, 1.0);
        turns_[layer].next = now + from_seconds(part * to_seconds(turns_[layer].gap));
    }
}

void Pacer::set_layers(Time now, const LayerTable& layers) {
    for (unsigned layer = 0; layer < turns_.size(); ++layer) {
        const Rate rate = layers.rates()[std::min(layer, layers.count().value - 1)];
        // What a layer still owes for its last packet is paid off at the new rate.
        if (Turn& turn = turns_[layer]; turn.next > now)
            turn.next = now + from_seconds(to_seconds(turn.next - now) * (turn.rate / rate));
        turns_[layer].rate = rate;
        turns_[layer].gap = std::max(rate.time_for(static_cast<double>(frame_bytes_)), 1ns);
        turns_[layer].gap_bytes = frame_bytes_;
    }
}

void Pacer::set_active(Time now, LayerSet active) {
    const LayerSet starting = active & ~active_;
    active_ = active;
    if (starting.none())
        return;
    for (unsigned layer = 0; layer < turns_.size(); ++layer)
        if (Turn& turn = turns_[layer]; starting[layer] && turn.next < now)
            turn.next += (now - turn.next + turn.gap - 1ns) / turn.gap * turn.gap;
}

std::optional<unsigned> Pacer::due(Time now) {
    const auto layer = earliest();
    if (!layer || turns_[*layer].next > now)
        return std::nullopt;
    Turn& turn = turns_[*layer];
    if (now - turn.next > longest_catch_up) {
        const Duration missed = (now - turn.next - longest_catch_up) / turn.gap * turn.gap;
        missed_bytes_ += turn.rate.bytes_in(missed);
        turn.next += missed;
    }
    return layer;
}

void Pacer::charge(unsigned layer, std::size_t frame_bytes) {
    Turn& turn = turns_[layer];
    if (std::exchange(turn.gap_bytes, frame_bytes) != frame_bytes)
        turn.gap = std::max(turn.rate.time_for(static_cast<double>(frame_bytes)), 1ns);
    turn.next += turn.gap;
}

Time Pacer::deadline() const {
    const auto layer = earliest();
    return layer ? turns_[*layer].next : never;
}

std::optional<unsigned> Pacer::earliest() const {
    std::optional<unsigned> first;
    for (unsigned layer = 0; layer < turns_.size(); ++layer)
        if (active_[layer] && (!first || turns_[layer].next < turns_[*first].next))
            first = layer;
    return first;
}

} // namespace layercast

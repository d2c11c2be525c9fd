#include "tools/benchmark/workload.hpp"

#include "tools/common/frames/tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <stdexcept>

namespace layercast::benchmark {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t own_name = 0x0a0b0c0d;
constexpr std::uint16_t branch_share = 300;
constexpr std::uint16_t branch_priority = 900;
constexpr std::uint8_t branch_withheld = 10;

/// A link of 500 Gbit/s, so the backlog is modelled but stays short.
constexpr lc_link_signal busy_link{
    .congested = true, .has_feedback = true, .shed_after_ns = 20'000'000, .ns_per_kib = 16};

std::uint8_t branch_layers(const Workload& workload) {
    return static_cast<std::uint8_t>(std::max(workload.layers, 8U));
}

/// A multiple of the controllers, the sessions and the layers.
std::size_t frame_count(const Workload& workload) {
    return 3 * std::size_t{workload.sessions} * workload.layers;
}

/// The sequence number is the index, which tells the frame that a copy was made from.
frames::Datagram datagram_at(const Workload& workload, std::size_t index) {
    constexpr std::size_t prime_stride = 7919;
    return {.ipv6 = workload.ipv6,
            .session = static_cast<unsigned>(index * prime_stride % workload.sessions),
            .layer = static_cast<std::uint8_t>(workload.layers == 1 ? 1 : index % workload.layers),
            .controller = static_cast<std::uint8_t>(index % 3),
            .sequence = static_cast<std::uint32_t>(index),
            .payer = own_name,
            .penalty = 2,
            .size = workload.frame_size};
}

std::uint64_t drops_of(const lc_meter& meter) {
    return std::accumulate(std::begin(meter.drops), std::end(meter.drops), std::uint64_t{0});
}

} // namespace

std::vector<frames::Frame> Workload::frames() const {
    std::vector<frames::Frame> all;
    for (std::size_t index = 0; index < frame_count(*this); ++index)
        all.push_back(frames::build(datagram_at(*this, index)));
    return all;
}

void Workload::install(Dataplane& dataplane, std::span<const Port> ports) const {
    lc_route route{.parent_interface = raw(ports[0].index), .self = lc_swap32(own_name)};
    for (const Port& port : ports.subspan(1, fan_out)) {
        route.branches[route.branch_count] = {.interface = raw(port.index),
                                              .payer = lc_swap32(route.branch_count + 1U),
                                              .layers = branch_layers(*this),
                                              .charged = route.branch_count == 0,
                                              .withheld = branch_withheld,
                                              .share = lc_swap16(branch_share),
                                              .state = {lc_swap16(branch_priority)}};
        ++route.branch_count;
        dataplane.set_signal(port.index, busy_link);
    }
    for (unsigned session = 0; session < sessions; ++session)
        dataplane.set_route(frames::key_of({.ipv6 = ipv6, .session = session}), route);
    keep_alive(dataplane);
}

void Workload::keep_alive(Dataplane& dataplane) {
    dataplane.renew_lease(std::chrono::steady_clock::now() + 1min);
}

lc_link_signal Workload::shedding_link(double bps) {
    lc_link_signal link = busy_link;
    link.shed_after_ns = 1'000'000;
    link.ns_per_kib = static_cast<std::uint64_t>(1024 * 8e9 / bps);
    return link;
}

frames::Frame Workload::copy_of(std::size_t index, unsigned branch, const Port& port) const {
    frames::Datagram copy = datagram_at(*this, index);
    --copy.ttl;
    copy.sender = port.address;
    copy.path = branch_layers(*this);
    if (lc_feedback_of(copy.controller) == LC_BY_PENALTY) {
        copy.payer = branch + 1;
        copy.penalty = branch == 0 ? copy.penalty + 1 : 1;
    } else {
        copy.path |= LC_PATH_GRANTED;
        copy.payer = branch_priority << 16;
        copy.penalty = branch_withheld;
        copy.words = {0, 0, branch_share};
    }
    return frames::build(copy);
}

void Workload::verify(const frames::Frame& frame, unsigned branch, const Port& port) const {
    const std::size_t sequence = frames::udp_offset(ipv6) + 12;
    std::size_t index = 0;
    for (std::size_t i = sequence; i < sequence + 4 && i < frame.size(); ++i)
        index = index << 8 | frame[i];
    if (index >= frame_count(*this) || frame != copy_of(index, branch, port))
        throw std::runtime_error(
            fmt::format("{}: the copy of frame {} is wrong", port.name, index));
}

void Workload::verify(const lc_meter& meter) {
    // A run may end anywhere in the round of three controllers.
    const double marked =
        3 * static_cast<double>(meter.marked_packets) / static_cast<double>(meter.our_packets);
    if (!(std::abs(marked - 1) < 0.01) || drops_of(meter) > 0)
        throw std::runtime_error(fmt::format("a link marked {} of {} copies, and dropped {}",
                                             meter.marked_packets, meter.our_packets,
                                             drops_of(meter)));
}

void Workload::verify_shedding(const lc_meter& meter) {
    if (meter.drops[LC_DROP_SHED] == 0 || meter.drops[LC_DROP_SHED] != drops_of(meter))
        throw std::runtime_error(fmt::format("a link dropped {} copies, and shed {} of those",
                                             drops_of(meter), meter.drops[LC_DROP_SHED]));
}

} // namespace layercast::benchmark

#include "tools/benchmark/workload.hpp"

#include "tools/common/frames/tables.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <stdexcept>

namespace layercast::benchmark {
namespace {

using namespace std::chrono_literals;

constexpr std::uint32_t own_name = 0x0a0b0c0d;
constexpr std::uint8_t branch_layers = 8;
constexpr std::uint16_t branch_share = 300;
constexpr std::uint16_t branch_margin = 900;
constexpr lc_path_feedback link_feedback{
    .threshold = 500, .rate_cap = 600, .share = 700, .withheld = 20};

/// A link of 500 Gbit/s, so the backlog is modelled but stays short.
constexpr lc_link_signal busy_link{.congested = true,
                                   .marks_only = true,
                                   .has_feedback = true,
                                   .shed_after_ns = 20'000'000,
                                   .ns_per_kib = 16,
                                   .feedback = {link_feedback, link_feedback}};

/// A multiple of both the controllers and the sessions.
std::size_t frame_count(const Workload& workload) {
    return 3 * std::size_t{workload.sessions};
}

/// The sequence number is the index, which tells the frame that a copy was made from.
frames::Datagram datagram_at(const Workload& workload, std::size_t index) {
    constexpr std::size_t prime_stride = 7919;
    return {.session = static_cast<unsigned>(index * prime_stride % workload.sessions),
            .layer = 1,
            .controller = static_cast<std::uint8_t>(index % 3),
            .sequence = static_cast<std::uint32_t>(index),
            .payer = own_name,
            .penalty = 2,
            .size = workload.frame_size};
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
                                              .layers = branch_layers,
                                              .charged = route.branch_count == 0,
                                              .share = lc_swap16(branch_share),
                                              .state = {lc_swap16(branch_margin)}};
        ++route.branch_count;
        dataplane.set_signal(port.index, busy_link);
    }
    for (unsigned session = 0; session < sessions; ++session)
        dataplane.set_route(frames::key_of({.session = session}), route);
    keep_alive(dataplane);
}

void Workload::keep_alive(Dataplane& dataplane) {
    dataplane.renew_lease(std::chrono::steady_clock::now() + 1min);
}

frames::Frame Workload::copy_of(std::size_t index, unsigned branch, const Port& port) const {
    frames::Datagram copy = datagram_at(*this, index);
    --copy.ttl;
    copy.sender = port.address;
    copy.path = branch_layers;
    if (lc_feedback_of(copy.controller) == LC_BY_PENALTY) {
        copy.payer = LC_ANY_CHILD;
        copy.penalty = branch == 0 ? copy.penalty + 1 : 1;
    } else {
        copy.path |= LC_PATH_GRANTED;
        copy.payer = branch_margin << 16;
        copy.penalty = link_feedback.withheld;
        copy.words = {link_feedback.threshold, link_feedback.rate_cap, link_feedback.share};
    }
    return frames::build(copy);
}

void Workload::verify(const frames::Frame& frame, unsigned branch, const Port& port) const {
    const std::size_t sequence = frames::udp_offset(false) + 12;
    std::size_t index = 0;
    for (std::size_t i = sequence; i < sequence + 4 && i < frame.size(); ++i)
        index = index << 8 | frame[i];
    if (index >= frame_count(*this) || frame != copy_of(index, branch, port))
        throw std::runtime_error(
            fmt::format("{}: the copy of frame {} is wrong", port.name, index));
}

void Workload::verify(const lc_meter& meter) {
    const std::uint64_t marked =
        meter.marked_packets + meter.tallies[0].packets + meter.tallies[1].packets;
    const bool dropped = std::any_of(std::begin(meter.drops), std::end(meter.drops),
                                     [](std::uint64_t count) { return count != 0; });
    if (marked != meter.our_packets || dropped)
        throw std::runtime_error(fmt::format("a link marked {} of {} copies{}", marked,
                                             meter.our_packets,
                                             dropped ? ", and counted drops" : ""));
}

} // namespace layercast::benchmark

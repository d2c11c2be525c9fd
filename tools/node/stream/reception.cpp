#include "tools/node/stream/reception.hpp"

#include "agent/input/quantity.hpp"

#include <fmt/core.h>

namespace layercast {
namespace {

/// A receiver that starts this little after an interval does still fills it.
constexpr Duration start_slack = 20ms;

Rate rate_between(const layercast_receiver_stats& before, const layercast_receiver_stats& after,
                  Duration span) {
    return Rate::of_bytes(static_cast<double>(after.frame_bytes - before.frame_bytes), span);
}

} // namespace

Reception::Reception(Duration start, std::optional<ReceiverLog> log,
                     const std::optional<Playout>& playout, bool json)
    : log_(std::move(log)), playout_(playout), json_(json), start_(start),
      interval_end_(start - start % sample_interval + sample_interval), printed_at_(start) {}

void Reception::end_interval(Duration now, const layercast_receiver_stats& stats) {
    // After a stall, the packets that waited are shared among the intervals that it covered.
    const auto intervals = (now - interval_end_) / sample_interval + 1;
    const auto part = [&](std::uint64_t after, std::uint64_t before, std::int64_t i) {
        return (after - before) * (i + 1) / intervals - (after - before) * i / intervals;
    };
    for (std::int64_t i = 0; i < intervals; ++i, interval_end_ += sample_interval) {
        const Duration time = interval_end_ - sample_interval;
        if (!log_ || time + start_slack < start_)
            continue;
        log_->write(
            {.time = time,
             .requested = {stats.requested_bps},
             .received = rate_between(logged_, stats, intervals * sample_interval),
             .layers = {stats.layers},
             .layer_changes = part(stats.layer_changes, logged_.layer_changes, i),
             .packets = part(stats.packets, logged_.packets, i),
             .lost_packets = part(stats.lost_packets, logged_.lost_packets, i),
             .base_packets = part(stats.base_packets, logged_.base_packets, i),
             .base_lost_packets = part(stats.base_lost_packets, logged_.base_lost_packets, i)});
    }
    logged_ = stats;
    if (now - printed_at_ >= 1s - sample_interval / 2)
        print_line(now, stats);
}

void Reception::finish(Duration now, const layercast_receiver_stats& stats) {
    if (now - printed_at_ >= sample_interval / 2)
        print_line(now, stats);
}

std::string Reception::playout_text(Duration span) {
    if (!playout_)
        return {};
    const auto totals = playout_->totals();
    const auto frames = totals.played - std::exchange(printed_frames_, totals.played);
    return json_ ? fmt::format(R"(,"played_frames":{},"withheld_frames":{},"late_packets":{})",
                               totals.played, totals.withheld, totals.late_packets)
                 : fmt::format("  {:.1f} frames/s", static_cast<double>(frames) / to_seconds(span));
}

void Reception::print_line(Duration now, const layercast_receiver_stats& stats) {
    const Rate received = rate_between(printed_, stats, now - printed_at_);
    const std::string more = playout_text(now - printed_at_);
    if (json_)
        fmt::print(R"({{"time_s":{:.3f},"layers":{},"requested_bps":{:.0f},"received_bps":{:.0f},)"
                   R"("packets":{},"lost_packets":{},"duplicate_packets":{},"layer_changes":{},)"
                   R"("overflowed_packets":{},"refused_packets":{}{}}})"
                   "\n",
                   to_seconds(now), stats.layers, stats.requested_bps, received.bps, stats.packets,
                   stats.lost_packets, stats.duplicate_packets, stats.layer_changes,
                   stats.overflowed_packets, stats.refused_packets, more);
    else
        fmt::print("{:7.1f} s  {:2} of {} layers  {:>13} requested  {:>13} received  {} lost{}\n",
                   to_seconds(now), stats.layers, stats.layer_count,
                   describe_rate({stats.requested_bps}), describe_rate(received),
                   stats.lost_packets - printed_.lost_packets, more);
    std::fflush(stdout);
    printed_at_ = now;
    printed_ = stats;
}

} // namespace layercast

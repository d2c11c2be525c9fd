#include "control/model/random.hpp"
#include "tests/support/test.hpp"
#include "tools/node/media/layer_meter.hpp"

#include <algorithm>

using namespace layercast;
using media::LayerMeter;

namespace {

constexpr Duration allowed_delay = 250ms;

/// A layer of ten frames a second, through a queue that drains at the meter's rate.
struct MeteredLayer {
    /// Frames vary by a third either way, and every twentieth is `key_factor` times as large.
    void run(Duration span, double mean_bytes, double key_factor) {
        constexpr Duration gap = 100ms;
        changes = 0;
        for (const Time end = now + span; now < end; now += gap) {
            const Rate before = meter.rate();
            const double bytes = mean_bytes * (67 + static_cast<double>(random.below(67))) / 100 *
                                 (frames++ % 20 == 0 ? key_factor : 1);
            if (bytes > 0)
                meter.add(now, static_cast<std::size_t>(bytes));
            meter.advance(now);
            changes += meter.rate() != before ? 1 : 0;
            backlog = std::max(backlog - before.bytes_in(gap), 0.0) + bytes;
            longest_wait = std::max(longest_wait, meter.rate().time_for(backlog));
        }
    }

    Random random{1};
    Time now;
    LayerMeter meter{now, {allowed_delay, allowed_delay}};
    unsigned frames = 0;
    unsigned changes = 0;
    double backlog = 0;
    Duration longest_wait{};
};

} // namespace

TEST(an_even_layer_is_announced_a_little_above_its_mean_and_rests) {
    MeteredLayer layer;
    layer.run(10s, 5000, 1);
    layer.run(300s, 5000, 1);
    CHECK_BETWEEN(layer.meter.rate().bps, 400e3, 520e3);
    CHECK_BETWEEN(layer.changes, 0, 2);
}

TEST(key_frames_raise_the_rate_until_they_leave_in_time) {
    MeteredLayer layer;
    layer.run(20s, 5000, 6);
    layer.run(300s, 5000, 6);
    CHECK_BETWEEN(layer.longest_wait / 1ms, 150, 1.2 * (allowed_delay / 1ms));
    CHECK_BETWEEN(layer.changes, 0, 6);
}

TEST(the_rate_follows_a_step_up_at_once_and_a_step_down_in_two_periods) {
    MeteredLayer layer;
    layer.run(10s, 5000, 1);
    layer.run(2s, 20000, 1);
    CHECK_BETWEEN(layer.meter.rate().bps, 1.4e6, 2.1e6);
    layer.run(25s, 5000, 1);
    CHECK_BETWEEN(layer.meter.rate().bps, 400e3, 560e3);
    layer.run(21s, 0, 1);
    CHECK(layer.meter.rate() == LayerMeter::least);
}

TEST(only_key_frames_that_are_bursts_get_the_longer_delay) {
    for (const double key_factor : {2, 100}) {
        MeteredLayer strict;
        MeteredLayer lenient{.meter = {{}, {allowed_delay, 800ms}}};
        strict.run(30s, 1000, key_factor);
        lenient.run(30s, 1000, key_factor);
        if (key_factor == 2) {
            CHECK_BETWEEN(lenient.meter.rate() / strict.meter.rate(), 0.9, 1.1);
            CHECK_BETWEEN(lenient.longest_wait / 1ms, 0, 800);
        } else {
            CHECK_BETWEEN(lenient.meter.rate() / strict.meter.rate(), 0.28, 0.35);
            CHECK_BETWEEN(lenient.longest_wait / 1ms, 600, 800);
        }
    }
}

TEST(a_first_key_frame_that_comes_in_two_parts_is_still_a_burst) {
    LayerMeter meter({}, {allowed_delay, 800ms});
    meter.add(Time{0ms}, 50000);
    meter.add(Time{25ms}, 50000);
    for (Duration time = 50ms; time < 2s; time += 40ms)
        meter.add(Time{time}, 500);
    CHECK_BETWEEN(meter.rate().bps, 1e6, 1.1e6);
}

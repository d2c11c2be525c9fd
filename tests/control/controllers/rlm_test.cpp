#include "control/controllers/rlm/join_experiments.hpp"
#include "tests/control/protocol/fixtures.hpp"

using namespace layercast;
using namespace layercast::test;

namespace {

/// A receiver behind a bottleneck with no queue, which loses whatever is beyond `fitting` layers.
struct ExperimentRig {
    explicit ExperimentRig(const ControllerSettings& own = {})
        : control({start, {.controllers = own}, Feedback::count, 1}) {}

    /// Returns how many experiments went beyond the bottleneck.
    int run(Duration span, unsigned fitting, unsigned lost_to_others = 0) {
        int failures = 0;
        for (const Time until = now + span; now < until; now += 50ms) {
            const unsigned held = request.layers.value;
            counts.packets += std::uint64_t{10} * std::min(held, fitting);
            counts.lost += std::uint64_t{10} * (held - std::min(held, fitting)) + lost_to_others;
            control.observe({signal, false, false});
            request = control.update({now, layers, Rate{}, most, counts});
            failures += held <= fitting && request.layers.value > fitting ? 1 : 0;
        }
        return failures;
    }

    LayerTable layers = paper_layers();
    Rate most = layers.total();
    Time now = start;
    JoinExperiments control;
    lc_signal signal{};
    PacketCounts counts;
    Request request;
};

/// Whether a receiver at three layers tries the fourth within a second, after a moment's loss.
bool tries_soon_after_loss(Notices heard) {
    ExperimentRig rig;
    rig.most = Rate::mbit(6);
    rig.run(5s, 20);
    for (int experiment = 0; experiment < 2; ++experiment) {
        heard.write(rig.signal);
        rig.run(50ms, 20, 1);
        rig.signal = {};
        rig.run(2100ms, 20);
    }
    CHECK(rig.request.layers.value == 3);
    rig.most = rig.layers.total();
    return rig.run(1s, 3) > 0;
}

} // namespace

// The timer of the sixth layer goes 2, 8, 32 and 60 s, and each wait is half to one and a half
// times that.
TEST(rlm_climbs_to_the_bottleneck_and_tries_beyond_it_ever_more_rarely) {
    ExperimentRig rig;
    CHECK_BETWEEN(rig.run(20s, 5), 3, 4);
    CHECK_BETWEEN(rig.run(120s, 5), 1, 5);
    CHECK(rig.request.layers.value == 5);
}

TEST(rlm_sheds_layers_only_for_loss_that_lasts) {
    ExperimentRig rig;
    rig.most = Rate::mbit(16);
    rig.run(10s, 20);
    rig.run(500ms, 4);
    rig.run(3s, 20);
    CHECK(rig.request.layers.value == 8);
    rig.run(30s, 4);
    CHECK(rig.request.layers.value == 4);
}

TEST(rlm_learns_from_another_s_failure_at_its_own_next_layer_only) {
    CHECK(tries_soon_after_loss({}));
    CHECK(tries_soon_after_loss(Notices::of_layer(4)));
    CHECK(!tries_soon_after_loss(Notices::of_layer(3)));
}

TEST(rlm_gives_notice_of_an_experiment_unless_a_router_would_refuse_it) {
    for (const std::uint8_t path : std::array<std::uint8_t, 2>{0, LC_PATH_GRANTED}) {
        ExperimentRig rig;
        rig.signal.path = path;
        rig.run(3s, 20);
        const Notices own = Notices::of_layer(rig.request.layers.value - 1);
        CHECK(rig.request.part == (path == 0 ? own.part() : Bytes{}));
    }
}

TEST(rlm_takes_the_published_join_timer_as_a_setting) {
    ExperimentRig rig(ControllerSettings{{"rlm.join_timer", 5.0}});
    rig.run(2400ms, 20);
    CHECK(rig.request.layers.value == 1);
    rig.run(5200ms, 20);
    CHECK_BETWEEN(rig.request.layers.value, 2, 3);
}

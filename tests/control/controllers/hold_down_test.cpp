#include "control/controllers/bidding/hold_down.hpp"
#include "tests/support/test.hpp"

using namespace layercast;

namespace {

/// A receiver that has had 8 layers for 10 s.
struct Viewer {
    explicit Viewer(Duration time = 5s) : hold_down(time) {
        hold_down.start(now);
        offer(8, 10s);
    }

    /// The layers that it takes at the end.
    unsigned offer(unsigned layers, Duration span, unsigned urgent = 1) {
        LayerCount taken;
        for (const Time end = now + span; now < end; now += 50ms)
            taken = hold_down.follow(now, {layers}, {urgent});
        return taken.value;
    }

    Time now{1h};
    HoldDown hold_down;
};

} // namespace

TEST(after_a_loss_each_layer_must_be_on_offer_for_the_whole_hold_down) {
    Viewer viewer;
    CHECK(viewer.offer(3, 50ms) == 3);
    viewer.offer(3, 2s);
    CHECK(viewer.offer(8, 3s) == 3 && viewer.hold_down.is_waiting());
    viewer.offer(5, 1s);
    CHECK(viewer.offer(8, 1s) == 3);
    CHECK(viewer.offer(8, 100ms) == 5);
    CHECK(viewer.offer(8, 3800ms) == 5);
    CHECK(viewer.offer(8, 200ms) == 8 && !viewer.hold_down.is_waiting());
}

TEST(a_newcomer_and_a_receiver_that_lost_layers_long_ago_do_not_wait) {
    Viewer viewer;
    viewer.offer(3, 6s);
    CHECK(viewer.offer(8, 400ms) == 8);
    viewer.offer(3, 2s);
    viewer.hold_down.start(viewer.now);
    CHECK(viewer.offer(8, 50ms) == 8);
}

TEST(an_offer_that_only_passes_is_not_taken_and_is_no_loss) {
    Viewer viewer;
    CHECK(viewer.offer(10, 150ms) == 8 && !viewer.hold_down.is_waiting());
    viewer.offer(8, 3s);
    CHECK(viewer.offer(10, 400ms) == 10);
}

TEST(only_the_first_loss_of_a_calm_spell_can_be_corrected_at_once) {
    Viewer viewer;
    viewer.offer(3, 300ms);
    CHECK(viewer.offer(6, 2s) == 6);
    viewer.offer(3, 300ms);
    CHECK(viewer.offer(6, 2s) == 3);
}

TEST(the_base_layer_and_a_minimum_rate_never_wait) {
    Viewer viewer;
    viewer.offer(0, 2s);
    CHECK(viewer.offer(8, 50ms) == 1);
    CHECK(viewer.offer(8, 50ms, 3) == 3);
}

TEST(with_no_hold_down_every_offer_is_taken_at_once) {
    Viewer viewer(0s);
    for (const unsigned layers : {3U, 8U, 0U, 32U, 1U, 2U})
        CHECK(viewer.offer(layers, 50ms) == layers);
}

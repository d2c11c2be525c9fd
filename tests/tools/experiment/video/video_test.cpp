//                           +-- 2 Mbit/s, then 350 kbit/s -- a   recv, GStreamer
// GStreamer, send -- router +-- 700 kbit/s ----------------- b   recv, GStreamer
//                           +-- 350 kbit/s, then 2 Mbit/s -- c   recv, GStreamer
#include "tests/support/root.hpp"
#include "tools/experiment/video/video_demo.hpp"

using namespace layercast;

TEST(three_viewers_decode_one_stream_at_three_frame_rates_through_a_capacity_change) {
    test::require_root();
    if (!find_program("gst-launch-1.0"))
        test::skip_without("GStreamer");
    const auto screening = media::run_screening(test::built_programs(), {});
    const double frame_rates[3][2] = {{30, 7.5}, {15, 15}, {7.5, 30}};
    for (std::size_t i = 0; i < 3; ++i) {
        const media::Viewer& viewer = screening.viewers.at(i);
        CHECK_BETWEEN(viewer.wrong_pictures, 0, 0);
        CHECK(viewer.complaints.empty());
        for (std::size_t phase = 0; phase < 2; ++phase) {
            const double expected = frame_rates[i][phase];
            CHECK_NEAR(viewer.phases[phase].frame_rate, expected, 0.2 * expected);
            CHECK_BETWEEN(viewer.phases[phase].layer_changes, 0, 2);
        }
    }
}

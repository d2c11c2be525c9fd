// Three sizes of one picture, and a viewer whose path changes.
#include "control/model/random.hpp"
#include "tests/tools/node/media/broadcast.hpp"
#include "tests/tools/node/media/footage.hpp"

#include <bit>

using namespace layercast;
using namespace layercast::media;
using test::Broadcast;

namespace {

constexpr Duration key_interval = 1s;

struct Ladder {
    Format format = Format::h264;
    std::array<Duration, 3> lags{0ms, 40ms, 120ms}; ///< in the encoder
    std::array<unsigned, 3> key_distances{25, 25, 25};
    Duration length = 12s;

    /// Frame n is tagged n, and a rendition's parameter sets, sent once, with its index.
    void record(Broadcast& broadcast, Duration start = {}, unsigned seed = 1) const {
        Random random(seed);
        for (unsigned rendition = 0; rendition < 3; ++rendition) {
            test::Camera camera{format, static_cast<unsigned>(random.below(65536)),
                                10 * seed + rendition};
            const auto first_timestamp = static_cast<unsigned>(random.next());
            for (unsigned n = 0; 40ms * n < length; ++n) {
                const bool is_key = n % key_distances[rendition] == 0;
                test::Units units = n == 0 ? sets_of(rendition) : test::Units{};
                units.push_back(
                    test::slice_of(format, is_key ? test::Picture::key : test::Picture::predicted,
                                   (is_key ? 800 : 100) << 2 * rendition, n));
                for (const auto& packet : camera.pack(units, first_timestamp + 3600 * n))
                    broadcast.send(start + 40ms * n + lags[rendition], rendition, packet.bytes());
            }
        }
    }

    Broadcast broadcast() const {
        Broadcast made(std::vector<InputSettings>(3, {format, true}));
        record(made);
        return made;
    }

    test::Units sets_of(unsigned rendition) const {
        return test::parameter_sets_of(format, static_cast<std::uint8_t>(0x80 + rendition));
    }
};

struct Viewing {
    std::vector<unsigned> renditions; ///< each time that it changes
    std::size_t frames = 0;
    Duration longest_freeze{};
    unsigned holes = 0;
};

/// Checks what a player relies on.
Viewing viewing_of(const Ladder& ladder, const Broadcast& broadcast) {
    Viewing viewing{.frames = broadcast.shown.size()};
    const Broadcast::Shown* before = nullptr;
    for (const auto& shown : broadcast.shown) {
        test::Units units = test::units_in(ladder.format, shown.frame.datagrams);
        const Bytes slice = units.back();
        units.pop_back();
        const auto rendition = static_cast<unsigned>(
            std::bit_width(slice.size() / (shown.frame.label.key ? 800 : 100)) / 2);
        CHECK(units == (shown.frame.label.key ? ladder.sets_of(rendition) : test::Units{}));
        const bool changes = !before || viewing.renditions.back() != rendition;
        if (changes)
            viewing.renditions.push_back(rendition);
        CHECK(shown.stream == 0 && (shown.frame.label.key || !changes));
        if (const auto* last = std::exchange(before, &shown)) {
            const std::int32_t step = ticks_between(last->rtp().timestamp, shown.rtp().timestamp);
            CHECK(step > 0 && (step == 3600 || shown.frame.label.key));
            // The timestamps tell the very pictures that the frames are of.
            const Bytes& tagged = last->frame.datagrams.back();
            CHECK(step % 3600 == 0 &&
                  ((tagged.back() + step / 3600) & 0x7f) == (slice.back() & 0x7f));
            const bool runs_on =
                shown.rtp().sequence == static_cast<std::uint16_t>(parse_rtp(tagged)->sequence + 1);
            CHECK(shown.rtp().ssrc == last->rtp().ssrc && (runs_on || !changes));
            viewing.holes += runs_on ? 0 : 1;
            viewing.longest_freeze = std::max(viewing.longest_freeze, shown.at - last->at);
        }
    }
    return viewing;
}

using Sizes = std::vector<unsigned>;

} // namespace

TEST(a_viewer_moves_up_at_key_frames_and_misses_no_picture) {
    for (const Ladder& ladder : {Ladder{}, Ladder{Format::h265, {400ms, 0ms, 200ms}}}) {
        Broadcast broadcast = ladder.broadcast();
        for (const unsigned layers : {1, 2, 3}) {
            broadcast.taken = layers;
            broadcast.run_until(2500ms * layers);
        }
        broadcast.run_until(14s);
        const Viewing viewing = viewing_of(ladder, broadcast);
        CHECK(viewing.renditions == Sizes{0, 1, 2} && viewing.frames == 300 && viewing.holes == 0);
        CHECK(broadcast.viewer.selector()->changes() == 2 && !broadcast.advises(2, "key frames"));
    }
}

TEST(whenever_its_link_narrows_a_viewer_freezes_for_no_more_than_a_key_frame_interval) {
    enum Narrowing : std::uint8_t { told, untold, lossy };
    const Ladder ladder{.length = 7s};
    for (const Narrowing narrowing : {told, untold, lossy})
        for (Duration at = 3s; at < 3s + key_interval; at += 130ms) {
            Broadcast broadcast = ladder.broadcast();
            broadcast.run_until(at);
            unsigned packets = 0;
            broadcast.taken = narrowing == told ? 1 : 3;
            broadcast.arrives = [&](unsigned layer, const Bytes&) {
                return layer < 2 || (narrowing == lossy && ++packets % 3 != 0);
            };
            broadcast.run_until(7s);
            const Viewing viewing = viewing_of(ladder, broadcast);
            CHECK(viewing.renditions.back() == (narrowing == told ? 0 : 1) && viewing.holes == 0);
            CHECK_BETWEEN(viewing.longest_freeze / 1ms, 0, key_interval / 1ms);
        }
}

TEST(whatever_the_path_does_the_player_gets_one_playable_stream) {
    const Ladder ladder;
    for (unsigned seed = 1; seed <= 6; ++seed) {
        Random random(seed);
        Broadcast broadcast = ladder.broadcast();
        broadcast.arrives = [&](unsigned, const Bytes&) { return !random.chance(0.005); };
        while (broadcast.now < 12s) {
            broadcast.taken = 1 + static_cast<unsigned>(random.below(3));
            broadcast.run_until(broadcast.now + 1ms * random.below(2000));
        }
        CHECK_BETWEEN(viewing_of(ladder, broadcast).frames, 150, 300);
    }
}

TEST(a_rendition_that_never_comes_holds_up_no_other) {
    for (const unsigned absent : {0, 2}) {
        Ladder ladder;
        ladder.lags[absent] = 1h;
        Broadcast broadcast = ladder.broadcast();
        broadcast.run_until(14s);
        CHECK(broadcast.viewer.selector()->playing() == (absent == 0 ? 2 : 1));
        CHECK_BETWEEN(broadcast.shown.size(), 295, 305);
        CHECK_BETWEEN(broadcast.shown.back().at / 1ms, 12000, 13000);
    }
}

TEST(key_frames_at_different_pictures_still_play_and_the_user_is_told) {
    const Ladder ladder{.key_distances = {25, 25, 31}};
    Broadcast broadcast = ladder.broadcast();
    broadcast.taken = 1;
    broadcast.run_until(2s);
    broadcast.taken = 3;
    broadcast.run_until(8s);
    CHECK(viewing_of(ladder, broadcast).renditions.back() == 2);
    CHECK(broadcast.advises(2, "-sc_threshold 0") && !broadcast.advises(1, "key frames"));
}

TEST(renditions_are_lined_up_afresh_when_the_encoder_restarts) {
    const Ladder ladder{.length = 4s};
    Broadcast broadcast = ladder.broadcast();
    ladder.record(broadcast, 5s, 2);
    broadcast.run_until(5s);
    broadcast.shown.clear();
    broadcast.run_until(7500ms);
    broadcast.taken = 2;
    broadcast.run_until(10s);
    const Viewing viewing = viewing_of(ladder, broadcast);
    CHECK(viewing.renditions.back() == 1 && viewing.holes == 0);
    CHECK_BETWEEN(viewing.frames, 75, 100);
}

TEST(a_viewer_names_no_rendition_once_the_source_has_restarted_with_one_plain_stream) {
    Broadcast broadcast = Ladder{}.broadcast();
    broadcast.run_until(3s);
    CHECK(broadcast.viewer.selector() != nullptr);
    CHECK(broadcast.viewer.take(Time{3s}, 0, labelled({.run = 2, .packets = 1}, Bytes{1})));
    CHECK(broadcast.viewer.selector() == nullptr);
}

#include "control/controllers/bidding/grants.hpp"
#include "control/protocol/overrun.hpp"
#include "tests/support/test.hpp"

using namespace layercast;

namespace {

LayerTable equal_layers_of(unsigned count, double mbit) {
    return LayerTable(std::vector(count, Rate::mbit(mbit)));
}

/// Its layers' worths are the slopes of weight * ln(1 + x), with x in Mbit/s.
Claim log_claim(const LayerTable& layers, double weight) {
    Claim claim{&layers, {Controller::price, 0, layers.count()}};
    for (unsigned layer = 0; layers.count().includes(layer); ++layer)
        claim.bid.worth.push_back(weight *
                                  (std::log1p(layers.level({layer + 1}).in_mbit()) -
                                   std::log1p(layers.level({layer}).in_mbit())) /
                                  layers.rates()[layer].bps);
    claim.offered = layers.count();
    return claim;
}

} // namespace

TEST(a_bid_survives_the_wire_and_no_part_of_one_does) {
    const Bid bid{
        Controller::price,    7, {2}, {1}, {value_of(40000), value_of(39000)}, {0, value_of(39500)},
        equal_layers_of(3, 2)};
    const Bytes part = encode(bid);
    CHECK(decode_bid(part) == bid);
    for (std::size_t size = 1; size < part.size(); ++size)
        CHECK(!decode_bid(ByteView(part).first(size)));
}

TEST(a_bid_that_no_subtree_could_make_is_malformed) {
    CHECK(!decode_bid(encode(Bid{Controller::price, 0, {33}})));
    CHECK(!decode_bid(encode(Bid{Controller::price, 0, {1}, {2}})));
    CHECK(!decode_bid(encode(Bid{Controller::price, 0, {2}, {}, {1e-7, 2e-7}})));
    CHECK(!decode_bid(encode(Bid{Controller::price, 0, {2}, {}, std::vector(33, 1e-7)})));
    CHECK(!decode_bid(encode(Bid{Controller{9}})));
}

TEST(words_are_finite_and_within_a_thousandth) {
    CHECK(word_of(NAN) == 0 && word_of(-1) == 0 && word_of(1e-300) == 1);
    CHECK(word_of(INFINITY) == 65535);
    for (const double value : {1e-20, 3e-12, 7e-7, 1e6})
        CHECK_NEAR(value_of(word_of(value)) / value, 1, 0.001);
}

TEST(a_link_packs_layers_as_well_as_brute_force) {
    const LayerTable small = equal_layers_of(12, 2);
    const LayerTable large = equal_layers_of(8, 3);
    for (int room = 2; room < 50; ++room) {
        Claim a = log_claim(small, 1);
        Claim b = log_claim(large, 2);
        pack(std::array{&a, &b}, Rate::mbit(room), 0);
        double best = 0;
        for (int x = 0; x <= 24; x += 2)
            for (int y = 0; y <= 24 && x + y <= room; y += 3)
                best = std::max(best, std::log1p(x) + 2 * std::log1p(y));
        CHECK_NEAR(std::log1p(2.0 * a.granted.value) + 2 * std::log1p(3.0 * b.granted.value), best,
                   1e-9);
    }
}

TEST(room_that_one_session_is_not_offered_goes_to_another) {
    const LayerTable layers = equal_layers_of(10, 1);
    for (const bool fairly : {false, true}) {
        Claim held_back = log_claim(layers, 1);
        Claim other = log_claim(layers, 1);
        held_back.offered = {2};
        if (fairly)
            fill_fairly(std::array{&held_back, &other}, Rate::mbit(10));
        else
            pack(std::array{&held_back, &other}, Rate::mbit(10), 0);
        CHECK(held_back.granted.value == 2 && other.granted.value == 8);
        CHECK(held_back.wish.value == 5);
    }
}

TEST(neighbours_claims_are_capped_together) {
    Junction junction;
    for (const std::uint32_t child : {1U, 2U, 3U})
        junction.hear(Time{}, IfIndex{2}, {ChildId{child}},
                      Request{.bid = {Controller::price, 0, {4}, {4}, std::vector(4, 1e-6)}});
    junction.merge();
    Grants grants;
    grants.hear({.controller = LC_PRICE}, {equal_layers_of(4, 1), Feedback::count, 100ms});
    const auto bid_under = [&](const Limits& limits) {
        return grants.claim(junction, std::array{Grants::Outlet{limits, 0, Rate::mbit(10)}})
            .at(0)
            .bid;
    };
    CHECK_NEAR(bid_under({}).worth_of(0), 3e-6, 1e-12);
    CHECK_NEAR(bid_under({.worth = 2}).worth_of(0), 2e-6, 1e-12);
    CHECK(bid_under({}).floor.value == 4);
    CHECK(bid_under({.minimum = Rate::mbit(2.5)}).floor.value == 2);
}

TEST(only_a_lasting_overrun_shrinks_the_room) {
    Overrun overrun;
    const auto offer = [&](double mbit, Duration span) {
        for (; span > 0s; span -= 20ms)
            overrun.follow(Rate::mbit(mbit), Rate::mbit(10), Rate::mbit(10), 20ms);
        return overrun.factor();
    };
    CHECK(offer(20, 200ms) == 1 && offer(10, 2s) == 1);
    CHECK_NEAR(offer(15, 2s), 1.5, 0.2);
    CHECK(offer(10, 2s) == 1);
}

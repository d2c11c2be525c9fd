#include "tests/control/protocol/fixtures.hpp"

using namespace layercast;
using namespace layercast::test;

namespace {

/// A receiver with all its layers, on a path that never limits it.
struct ContentReceiver {
    explicit ContentReceiver(Controller session_controller, const Timers& timers = {})
        : controller(session_controller), receiver(start, {.timers = timers}, ChildId{1}) {
        run(20s);
    }

    /// Returns the packets sent. Each must come no later than the one before it promised.
    unsigned run(Duration span, bool announced = true) {
        unsigned packets = 0;
        for (const Time until = now + span; now < until; now += 10ms) {
            if (announced && (now - start) % 100ms == 0s)
                receiver.on_announcement(now, announcement_header(controller, ++number), false,
                                         {paper_layers(), Feedback::count, 100ms});
            if (receiver.advance(now)) {
                ++packets;
                CHECK(now <= promised);
                const Sender sender = receiver.sender(now);
                CHECK(sender.hold_time >= 3 * sender.interval);
                promised = now + sender.interval;
            }
        }
        return packets;
    }

    Controller controller;
    Receiver receiver;
    Time now = start;
    Time promised = start;
    std::uint32_t number = 0;
};

/// Returns the rate packets of that time, in which the child repeats one request.
std::vector<OutgoingRatePacket> sent_while_asked(RouterRig& rig, unsigned layers, Duration span) {
    rig.sent.clear();
    for (const Time until = rig.now + span; rig.now < until; rig.wait(100ms)) {
        rig.receive(left, 1, bid_for(layers));
        rig.announce(session_number(0));
    }
    return rig.sent;
}

} // namespace

TEST(a_receiver_at_rest_repeats_its_request_in_every_fourth_interval) {
    for (const Controller controller : {Controller::price, Controller::max_min})
        CHECK(ContentReceiver(controller).run(10s) == 50);
}

TEST(a_receiver_that_pays_penalties_sends_in_every_interval) {
    CHECK(ContentReceiver(Controller::penalty).run(10s) == 200);
}

TEST(a_hold_time_always_has_room_for_several_packets) {
    CHECK(ContentReceiver(Controller::price, {.hold_time = 1500ms}).run(10s) == 100);
    CHECK(ContentReceiver(Controller::price, {.rate_interval = 500ms}).run(10s) == 20);
}

TEST(a_receiver_does_not_rest_on_a_lossy_or_silent_path) {
    ContentReceiver lossy(Controller::price);
    ++lossy.number;
    CHECK(lossy.run(2s) == 40);
    lossy.run(2s);
    CHECK(lossy.run(2s) == 10);

    ContentReceiver cut_off(Controller::price);
    cut_off.run(400ms, false);
    CHECK(cut_off.run(1s, false) == 20);
}

TEST(a_router_repeats_a_change_four_times_at_once_and_then_rests) {
    RouterRig rig;
    sent_while_asked(rig, 3, 1s);
    const auto at_rest = sent_while_asked(rig, 3, 10s);
    CHECK(at_rest.size() == 50 && at_rest.back().packet.sender.interval == 200ms);

    const auto changed = sent_while_asked(rig, 5, 300ms);
    CHECK(std::ranges::count_if(changed, [](const OutgoingRatePacket& outgoing) {
              return outgoing.packet.records.at(0).request.value().layers.value == 5;
          }) >= 4);
}

TEST(a_repeat_never_follows_the_leave_of_its_session) {
    for (int intervals = 0; intervals < 4; ++intervals) {
        RouterRig rig;
        rig.wait(intervals * 50ms);
        sent_while_asked(rig, 3, 1s);
        rig.wait(4s);
        const auto leaves = [](const OutgoingRatePacket& outgoing) {
            return !outgoing.packet.records.at(0).request;
        };
        CHECK(std::all_of(std::ranges::find_if(rig.sent, leaves), rig.sent.end(), leaves));
        CHECK(std::ranges::count_if(rig.sent, leaves) == 3);
    }
}

TEST(a_restart_on_the_source_s_node_keeps_the_grants_until_the_children_have_sent) {
    RouterRig rig;
    rig.parent = Parent{.is_self = true};
    lc_route route{.branch_count = 1};
    route.branches[0] = {
        .interface = raw(left), .payer = 1, .layers = 2, .withheld = 30, .state = {1}};
    rig.router.adopt(rig.now, session_number(0), route);
    rig.wait(240ms);
    CHECK(rig.route().parent_interface == 0 && rig.route().branches[0].withheld == 30);
}

TEST(the_gap_of_a_router_at_rest_does_not_shorten_its_time_to_restart) {
    RouterRig rig;
    rig.router.on_rate_packet(
        rig.now, left,
        {{}, Refresh::at_rest(child_at(1, rig.now)), {{session_number(0), bid_for(3)}}});
    rig.wait(3190ms);
    CHECK(rig.routes.size() == 1);
    rig.wait(100ms);
    CHECK(rig.routes.empty());
}

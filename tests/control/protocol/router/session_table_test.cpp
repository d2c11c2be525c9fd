#include "tests/control/protocol/router/parts.hpp"

#include <set>

using namespace layercast;
using namespace layercast::test;

TEST(a_session_is_settled_once_however_often_it_was_touched) {
    SessionTable sessions;
    for (const std::uint32_t number : {2, 0, 2, 1, 0})
        sessions.touch(sessions.add(session_number(number), {uplink}));
    CHECK(settle_all(sessions) == std::vector<std::uint32_t>{2, 0, 1});
    CHECK(settle_all(sessions).empty());
}

TEST(only_sessions_that_are_due_woken_or_touched_are_visited) {
    SessionTable sessions;
    const auto visited = [&](Duration after, bool all = false) {
        std::set<SessionId> ids;
        sessions.visit_due(start + after, all, [&](const SessionTable::Entry& entry) {
            ids.insert(entry.first);
            return start + 1s;
        });
        return ids;
    };
    for (std::uint32_t number = 0; number < 4; ++number)
        sessions.add(session_number(number), {uplink});
    CHECK(visited(0s).size() == 4);
    CHECK(visited(50ms).empty() && visited(50ms, true).size() == 4);

    sessions.remove(*sessions.find(session_number(0))); // the last takes its place in the agenda
    CHECK(sessions.find(session_number(0)) == nullptr);
    sessions.wake(*sessions.find(session_number(3)));
    sessions.touch(*sessions.find(session_number(1)));
    CHECK(visited(100ms) == std::set{session_number(1), session_number(3)});
    CHECK(visited(150ms) == std::set{session_number(1)}); // it has not been settled
    CHECK(visited(1s).size() == 3);
}

TEST(a_repeated_announcement_is_read_once_a_second_and_then_stands_for_that_second) {
    SessionTable sessions;
    const Bytes message = encode(Announcement{paper_layers(), Feedback::count, 100ms});
    std::vector<Duration> read;
    for (std::uint32_t number = 0; number <= 20; ++number) {
        const auto screened =
            sessions
                .screen(session_number(0), announcement_header(Controller::price, number), message)
                .value();
        CHECK(screened.interval == 100ms);
        if (screened.announcement)
            read.push_back(screened.announcement->interval);
    }
    CHECK(read == std::vector<Duration>{100ms, 1s, 1s});
    CHECK(!sessions.screen(session_number(0), announcement_header(Controller::price), {}));
}

TEST(fetching_ahead_touches_no_session_that_has_gone_and_hides_none) {
    SessionTable sessions;
    std::vector<RateRecord> records;
    for (std::uint32_t number = 0; number < 600; ++number) {
        records.push_back({session_number(number)});
        add_bidder(sessions.add(session_number(number), {uplink}).second, left, 2);
        CHECK(sessions.find(session_number(number)) != nullptr);
    }
    for (std::uint32_t number = 0; number < 600; number += 2)
        sessions.remove(*sessions.find(session_number(number)));
    for (const auto reads : {SessionTable::Reads::announcement, SessionTable::Reads::request})
        sessions.prefetch<RateRecord>(records, reads);
    for (std::uint32_t number = 0; number < 600; ++number)
        CHECK((sessions.find(session_number(number)) != nullptr) == (number % 2 == 1));
    std::size_t visits = 0;
    sessions.visit_due(start, true, [&](const SessionTable::Entry&) {
        ++visits;
        return never;
    });
    CHECK(visits == 300);
}

TEST(a_request_in_recycled_memory_has_nothing_of_the_earlier_one) {
    Outbox outbox;
    const Sender sender{ChildId{1}, 0, 50ms, 3s};
    for (const Bytes& part : {Bytes(40, 1), Bytes(3, 2), Bytes{}, Bytes(900, 3), Bytes(5, 4)}) {
        const Request request{.part = part, .controller = Controller::price};
        outbox.request({uplink}, session_number(0), request, Refresh::Pace::usual);
        auto packets = outbox.take(sender);
        CHECK(packets.size() == 1 &&
              packets[0].packet.records == std::vector<RateRecord>{{session_number(0), request}});
        outbox.recycle(std::move(packets), 1);
    }
}

TEST(a_route_is_written_only_when_it_is_new_changed_or_invalidated) {
    RouterSession session;
    const auto must_write = [&] { return session.route.update(session.junction, session.control); };
    add_bidder(session, left, 2);
    CHECK(must_write() && !must_write());
    add_bidder(session, right, 5);
    CHECK(must_write() && !must_write());
    CHECK(session.route.branches().at(0).layers == 5 && session.route.branches().at(1).layers == 2);
    session.route.invalidate();
    CHECK(must_write() && !must_write());
}

// Packets that the released programs sent on the slow link of version-1/network.toml.
#include "control/wire/announcement.hpp"
#include "tests/control/protocol/fixtures.hpp"

#include <fstream>

using namespace layercast;
using namespace layercast::test;

namespace {

struct Captured {
    Controller controller;
    bool ipv6;
    Bytes payload; ///< of UDP
};

std::vector<Captured> released(std::string_view wanted_kind) {
    const std::map<std::string, Controller> numbers{
        {"penalty", Controller{0}}, {"price", Controller{1}}, {"max-min", Controller{2}}};
    std::vector<Captured> packets;
    std::ifstream file(SOURCE_DIR "/tests/release/version-1/packets.txt");
    for (std::string controller, ipv6, kind, hex; file >> controller >> ipv6 >> kind >> hex;) {
        Captured packet{numbers.at(controller), ipv6 == "true"};
        for (std::size_t i = 0; i < hex.size(); i += 2)
            packet.payload.push_back(
                static_cast<std::uint8_t>(std::stoi(hex.substr(i, 2), nullptr, 16)));
        if (kind == wanted_kind)
            packets.push_back(packet);
    }
    CHECK(packets.size() == 6);
    return packets;
}

} // namespace

TEST(released_rate_packets_decode_and_a_router_serves_them) {
    for (const auto& [controller, ipv6, payload] : released("rate")) {
        const RatePacket packet = decode_rate_packet(payload).value();
        CHECK(packet.sender.interval == 50ms && packet.sender.hold_time == 1s);
        CHECK(packet.parent.text() == (ipv6 ? "fd6c:6179:6572::1:41" : "198.19.0.65"));
        const auto& [session, request] = packet.records.at(0);
        CHECK_BETWEEN(request.value().layers.value, 1, 2);
        CHECK(request->controller.value_or(Controller{0}) == controller);
        CHECK(encode(packet) == std::vector<Bytes>{payload});

        RouterRig rig;
        rig.router.on_rate_packet(rig.now, left, packet);
        rig.wait(100ms);
        CHECK(rig.routes.at(session).branches[0].interface == raw(left));
        CHECK(rig.last_sent().session == session && rig.last_sent().request);
    }
}

TEST(released_announcements_and_data_decode_and_a_receiver_follows_them) {
    const auto data = released("data");
    const auto announcements = released("announcement");
    for (std::size_t i = 0; i < data.size(); ++i) {
        const ByteView payload = announcements[i].payload;
        const lc_header header = decode_header(payload).value();
        const auto announcement = decode_announcement(payload.subspan(sizeof header)).value();
        CHECK(announcement.layers == LayerTable(std::vector(4, Rate::mbit(1))));
        CHECK(announcement.interval == 100ms && announcement.feedback == Feedback::count);

        Receiver receiver(start, {}, ChildId{1});
        for (Time now = start; now < start + 1s; now += 50ms) {
            receiver.on_announcement(now, header, false, announcement);
            receiver.advance(now);
        }
        CHECK(receiver.controller() == announcements[i].controller);
        CHECK(receiver.state() == Receiver::State::receiving);
        CHECK(receiver.request().layers.value >= 1);

        const lc_header first = decode_header(data[i].payload).value();
        CHECK(first.layer == 0 && Controller{first.controller} == data[i].controller);
    }
}

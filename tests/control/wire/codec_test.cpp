#include "control/model/input_error.hpp"
#include "control/wire/authenticator.hpp"
#include "tests/control/protocol/fixtures.hpp"

using namespace layercast;
using namespace layercast::test;

namespace {

RatePacket small_rate_packet() {
    return {Address::parse("198.19.0.1"),
            {ChildId{0x01020304}, 0x0a0b0c0d, 50ms, 3s},
            {{session_number(1), Request{.rate = {5e6}, .layers = {2}, .hops = 1}}}};
}

constexpr Duration noon = 1800000000s;
constexpr std::string_view secret = "correct horse battery staple";

} // namespace

TEST(a_rate_packet_has_the_documented_layout) {
    const Bytes expected{0xc1, 0,  1,   2,  3, 4, 0x0a, 0x0b, 0x0c, 0x0d, 0,   50,
                         0,    30, 198, 19, 0, 1, 198,  18,   0,    1,    232, 1,
                         0,    32, 2,   1,  0, 0, 0,    0x4c, 0x4b, 0x40, 0,   0};
    CHECK(encode(small_rate_packet()) == std::vector<Bytes>{expected});
    CHECK(decode_rate_packet(expected) == small_rate_packet());
}

TEST(many_records_are_split_over_packets_that_fit_the_smallest_mtu) {
    for (const bool ipv6 : {false, true}) {
        RatePacket packet{Address::parse("fe80::1"), child_at(5, start)};
        for (std::uint32_t i = 0; i < 500; ++i)
            packet.records.push_back({session_number(i, ipv6),
                                      i % 7 == 0 ? std::nullopt : std::optional(request_for(i))});
        packet.records[1].request = bid_for(20);
        std::vector<RateRecord> decoded;
        std::vector<RateRecord> spent;
        std::size_t frame_bytes = 0;
        for (const auto& payload : encode(packet)) {
            frame_bytes += 14 + 40 + 8 + payload.size();
            CHECK(payload.size() + 24 + 48 <= 1280);
            const auto part = decode_rate_packet(payload, spent).value();
            spent = part.records;
            CHECK(part.sender == packet.sender && part.parent == packet.parent);
            decoded.insert(decoded.end(), part.records.begin(), part.records.end());
        }
        CHECK(decoded == packet.records && frame_bytes_of(packet) == frame_bytes);
    }
}

TEST(the_parent_s_link_address_goes_first_in_every_packet_as_a_leave_from_a_dummy_source) {
    RatePacket packet = small_rate_packet();
    Bytes expected = encode(packet).front();
    const Bytes record{192, 0, 0, 8, 232, 1, 0, 32, 255, 0, 0, 0,
                       0,   0, 0, 0, 0,   6, 2, 3,  4,   5, 6, 7};
    expected.insert(expected.begin() + 18, record.begin(), record.end());
    packet.parent_link_address = LinkAddress{2, 3, 4, 5, 6, 7};
    CHECK(encode(packet) == std::vector<Bytes>{expected} && decode_rate_packet(expected) == packet);

    packet.records.assign(100, {session_number(0, true), request_for(1)});
    std::size_t records = 0;
    for (const Bytes& payload : encode(packet)) {
        const RatePacket part = decode_rate_packet(payload).value();
        CHECK(part.parent_link_address == packet.parent_link_address);
        records += part.records.size();
    }
    CHECK(records == 100);
}

TEST(a_damaged_rate_packet_is_refused_whole) {
    const Bytes good = encode(small_rate_packet()).front();
    for (std::size_t size = 0; size < good.size(); ++size)
        CHECK(!decode_rate_packet(ByteView(good).first(size)));
    Bytes oversized = good;
    while (oversized.size() <= 1200)
        ByteWriter(oversized).bytes(ByteView(good).subspan(18));
    CHECK(!decode_rate_packet(oversized));
    // The version, an interval of 0, a multicast source, a group outside 232/8, one that starts no
    // block, 33 layers, and a controller's part that is not there.
    for (const auto& [offset, value] : std::initializer_list<std::pair<int, std::uint8_t>>{
             {0, 0xc2}, {11, 0}, {18, 224}, {22, 239}, {25, 33}, {26, 33}, {35, 1}}) {
        Bytes damaged = good;
        damaged[offset] = value;
        CHECK(!decode_rate_packet(damaged));
    }
}

TEST(an_announcement_survives_the_wire_and_no_part_of_one_does) {
    const Announcement announcement{
        LayerTable({Rate{64e3}, Rate::mbit(2), Rate::mbit(2), Rate{400e9}}),
        Feedback::ecn,
        100ms,
        {7, 65535}};
    const Bytes payload = encode(announcement);
    CHECK(decode_announcement(payload) == announcement);
    for (std::size_t size = 0; size < payload.size(); ++size)
        CHECK(!decode_announcement(ByteView(payload).first(size)));
    CHECK(!decode_announcement(Bytes{0, 0, 100, 1, 1, 0, 0, 0, 0, 0, 0})); // a layer of no rate
}

TEST(a_session_that_cannot_work_is_refused_with_the_cause) {
    CHECK(SessionId::parse("fd00::1@ff3e::8000:20").group_of(31).text() == "ff3e::8000:3f");
    CHECK_THROWS(InputError, "SOURCE@GROUP", SessionId::parse("232.1.0.0"));
    CHECK_THROWS(InputError, "source-specific", SessionId::parse("198.18.0.1@239.1.0.0"));
    CHECK_THROWS(InputError, "multiple of 32", SessionId::parse("198.18.0.1@232.1.0.1"));
    CHECK_THROWS(InputError, "both be", SessionId::parse("198.18.0.1@ff3e::8000:0"));
    CHECK_THROWS(InputError, "one host", SessionId::parse("0.0.0.0@232.1.0.0"));
    CHECK_THROWS(InputError, "link-local", SessionId::parse("fe80::1@ff3e::8000:0"));
}

TEST(a_prefix_holds_just_the_addresses_that_share_its_bits) {
    const auto prefix = Prefix::parse("232.1.128.0/17");
    CHECK(prefix.contains(Address::parse("232.1.255.224")));
    CHECK(!prefix.contains(Address::parse("232.1.127.224")));
    CHECK(!prefix.contains(Address::parse("e801:8000::")));
    CHECK_THROWS(InputError, "not a prefix", Prefix::parse("232.1.0.0/33"));
    CHECK_THROWS(InputError, "not a prefix", Prefix::parse("232.1.0.0"));
}

TEST(only_the_right_key_and_context_open_a_signed_packet) {
    Authenticator authenticator(secret, noon);
    const Bytes context{9};
    Bytes packet{1, 2, 3};
    authenticator.sign(packet, context, noon);
    CHECK(Authenticator(" correct horse battery staple\r\n", noon).open(packet, context));
    CHECK(authenticator.open(packet, context).value().message.size() == 3);
    CHECK(!authenticator.open(packet, {}));
    CHECK(!Authenticator("another sufficiently long key", noon).open(packet, context));
    for (auto& byte : packet) {
        byte ^= 1;
        CHECK(!authenticator.open(packet, context));
        byte ^= 1;
    }
    CHECK_THROWS(InputError, "at least 16", Authenticator("short", noon));
}

TEST(a_signed_packet_is_fresh_only_once_and_only_for_a_moment) {
    Authenticator signer(secret, noon);
    Bytes packet{1};
    signer.sign(packet, {}, noon + 10s);
    const auto opened = signer.open(packet, {}).value();
    Authenticator hearer(secret, noon);
    CHECK(!hearer.is_fresh(1, opened, noon + 7s));
    CHECK(hearer.is_fresh(1, opened, noon + 10s));
    for (Duration later{}; later < 10s; later += 100ms)
        CHECK(!hearer.is_fresh(1, opened, noon + 10s + later));
    CHECK(!Authenticator(secret, noon + 11s).is_fresh(1, opened, noon + 11s)); // after a restart
}

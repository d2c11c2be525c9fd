// What arrives from the network. An input is a series of packets, each after its length, and goes
// on from the parser into the state machine that would act on it.
#include "control/controllers/table.hpp"
#include "control/wire/authenticator.hpp"
#include "dataplane/core/junction_rules.h"
#include "dataplane/core/link_rules.h"
#include "tests/control/protocol/fixtures.hpp"
#include "tests/fuzz/target.hpp"
#include "tools/node/media/merger.hpp"
#include "tools/node/media/packing.hpp"
#include "tools/node/media/splitter.hpp"

#include <cmath>

namespace layercast::fuzz {
namespace {

template <typename Take>
void for_each_packet(ByteView input, Take take) {
    for (ByteReader in(input); !in.at_end();) {
        // A copy, so that a read past its end is one that ASan sees.
        const ByteView packet = in.bytes(in.number(1));
        take(Bytes(packet.begin(), packet.end()));
    }
}

Bytes series_of(const std::vector<Bytes>& packets) {
    Bytes series;
    ByteWriter out(series);
    for (const auto& packet : packets) {
        out.number(packet.size(), 1);
        out.bytes(packet);
    }
    return series;
}

void run_rate_packets(ByteView input) {
    test::RouterRig rig({.capacity = Rate::mbit(10)});
    const lc_header header{LC_VERSION, LC_ANNOUNCEMENT, raw(Controller::price)};
    const Authenticator authenticator("sixteen characters", {});
    for_each_packet(input, [&](const Bytes& payload) {
        require(!authenticator.open(payload, {}));
        const auto packet = decode_rate_packet(payload);
        if (!packet)
            return;
        require(decode_rate_packet(encode(*packet).front()) == packet);
        rig.router.on_rate_packet(rig.now, payload.size() % 2 == 0 ? test::left : test::right,
                                  *packet);
        rig.router.on_announcement(
            packet->records[0].session, header,
            encode(Announcement{test::paper_layers(), Feedback::count, 100ms}));
        rig.advance();
        rig.wait(60ms);
    });
    // Whatever a child says, the parent must be able to read what is passed on.
    for (const auto& outgoing : rig.sent)
        for (const auto& payload : encode(outgoing.packet))
            for (const auto passed_on = decode_rate_packet(payload).value();
                 const auto& record : passed_on.records)
                require(!record.request || has_valid_part(*record.request));
}

std::vector<Bytes> rate_packet_seeds() {
    std::vector<Bytes> seeds;
    for (const ControllerRow& row : controller_table()) {
        Receiver receiver(test::start, {}, ChildId{1});
        receiver.on_announcement(test::start, {LC_VERSION, LC_ANNOUNCEMENT, raw(row.number)}, false,
                                 {test::paper_layers(), Feedback::count, 100ms});
        const auto request = receiver.advance(test::start);
        std::vector<Bytes> packets;
        for (const bool ipv6 : {false, true})
            packets.push_back(encode(RatePacket{
                {}, receiver.sender(test::start), {{test::session_number(0, ipv6), request}}})[0]);
        seeds.push_back(series_of(packets));
    }
    return seeds;
}

void run_announcements(ByteView input) {
    Time now = test::start;
    Receiver receiver(now, {.min = Rate::mbit(1)}, ChildId{1});
    for_each_packet(input, [&](const Bytes& payload) {
        const auto header = decode_header(payload);
        if (header && header->layer != LC_ANNOUNCEMENT)
            receiver.on_data(now, *header, payload.size() % 2 == 0, payload.size());
        else if (header)
            if (const auto heard = decode_announcement(ByteView(payload).subspan(sizeof *header)))
                receiver.on_announcement(now, *header, payload.size() % 2 == 0, *heard);
        if (const auto request = receiver.advance(now += 30ms))
            require(std::isfinite(request->rate.bps) && request->rate >= Rate{} &&
                    request->layers <= receiver.layers().count());
    });
}

std::vector<Bytes> announcement_seeds() {
    std::vector<Bytes> seeds;
    for (const ControllerRow& row : controller_table()) {
        Bytes data(sizeof(lc_header));
        data[0] = LC_VERSION;
        data[2] = raw(row.number);
        Bytes announcement = data;
        announcement[1] = LC_ANNOUNCEMENT;
        ByteWriter(announcement)
            .bytes(encode(Announcement{test::paper_layers(), Feedback::count, 100ms, {1, 2}}));
        seeds.push_back(series_of({announcement, data, data, announcement}));
    }
    return seeds;
}

void run_frame(ByteView input) {
    Bytes frame(input.begin(), input.end());
    lc_packet packet{};
    const lc_route route{.parent_interface = 1, .branch_count = 1, .branches = {{.layers = 9}}};
    if (frame.empty() || !lc_parse(&packet, frame.data(), frame.data() + frame.size()) ||
        lc_admit(&packet, static_cast<std::uint32_t>(frame.size()), 1, &route) != LC_NO_DROP)
        return;
    const auto udp_sum = [&] {
        return lc_sum(packet.udp, (sizeof(lc_udp) + sizeof(lc_header)) / 2) % 0xffff;
    };
    const auto before = udp_sum();
    lc_arrival arrival{};
    lc_meter meter{};
    const lc_link_signal link{.congested = true, .overloaded = true};
    alignas(2) const std::array<std::uint8_t, 6> address{2};
    lc_arrive(&packet, &route, &arrival);
    lc_prepare_copy(&packet, &arrival, route.branches, address.data());
    lc_mark(&packet, &link, &meter, 0);
    require(udp_sum() == before &&
            lc_is_well_formed(&packet, static_cast<std::uint32_t>(frame.size())));
}

std::vector<Bytes> frame_seeds() {
    std::vector<Bytes> seeds;
    for (const bool ipv6 : {false, true}) {
        Bytes& frame = seeds.emplace_back(lc_headers_size(ipv6));
        lc_packet packet{};
        require(lc_locate(&packet, frame.data(), frame.data() + frame.size(), ipv6));
        *packet.ethernet = {{1}, {}, lc_swap16(ipv6 ? LC_ETHERTYPE_IPV6 : LC_ETHERTYPE_IPV4)};
        *packet.udp = {0, lc_swap16(LC_DATA_PORT), lc_swap16(30)};
        packet.header->version = LC_VERSION;
        if (ipv6) {
            *packet.v6 = {lc_swap16(0x6000),      0, lc_swap16(30), LC_PROTOCOL_UDP, 9, {},
                          {lc_swap32(0xff3e0000)}};
        } else {
            *packet.v4 = {0x45, 0, lc_swap16(50),        0, 0, 9, LC_PROTOCOL_UDP,
                          0,    0, lc_swap32(232U << 24)};
            packet.v4->checksum = static_cast<lc_be16>(~lc_fold(lc_sum(packet.v4, 10)));
        }
    }
    return seeds;
}

/// Each packet is tried both as an encoder's and as one that came over the network.
template <media::Format format>
void run_video(ByteView input) {
    using namespace media;
    Time now = test::start;
    Splitter splitter(format, true, 0);
    Merger merger(200ms);
    const auto merge = [&](ByteView payload) {
        if (const auto label = parse_label(payload))
            merger.take(now, *label, payload.subspan(label_size));
    };
    for_each_packet(input, [&](const Bytes& datagram) {
        constexpr std::size_t max_payload = 64;
        splitter.take(now, datagram);
        for (const auto& frame : splitter.release(now))
            for (const auto& payload : payloads_for(frame.label, frame.datagrams, max_payload)) {
                require(payload.size() <= max_payload && parse_label(payload));
                merge(payload);
            }
        merge(datagram);
        merger.release(now += 30ms);
    });
}

/// Parameter sets and an SEI in one packet, a key frame in two fragments, and a droppable frame.
std::vector<Bytes> nal_seeds() {
    const auto series = [](const std::vector<Bytes>& payloads) {
        std::vector<Bytes> packets;
        packets.reserve(payloads.size());
        for (const Bytes& payload : payloads)
            packets.push_back(
                media::rtp_packet({.marker = packets.size() >= 2,
                                   .sequence = static_cast<std::uint16_t>(packets.size()),
                                   .payload = payload}));
        return series_of(packets);
    };
    return {
        series({{24, 0, 5, 0x67, 100, 0, 30, 0x80, 0, 2, 0x68, 0x80, 0, 4, 6, 6, 1, 0x80},
                {0x7c, 0x85, 0x88},
                {0x7c, 0x45, 1},
                {0x01, 0xa0}}),
        series({{96, 1, 0, 3, 64, 1, 12, 0, 16, 66, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 0x80},
                {98, 1, 0x95, 0x80},
                {98, 1, 0x55, 1},
                {4, 2, 0x80}})};
}

std::vector<Bytes> video_seeds() {
    using namespace media;
    const Bytes key{0x80, 0xe0, 0,    1,    0, 0, 0,    1,    0, 0, 0,
                    9,    0x90, 0xe0, 0x80, 1, 0, 0x20, 0x10, 0, 0};
    const Bytes delta{0x80, 0xe0, 0,    2,    0, 0, 0,    2,    0, 0, 0,
                      9,    0x90, 0xe0, 0x80, 2, 0, 0x60, 0x11, 0, 0};
    return {
        series_of({key, delta, labelled({.format = Format::vp8, .key = true, .packets = 1}, key)})};
}

} // namespace

std::vector<Target> packet_targets() {
    return {{"rate-packet", run_rate_packets, rate_packet_seeds},
            {"announcement", run_announcements, announcement_seeds},
            {"frame", run_frame, frame_seeds},
            {"video", run_video<media::Format::vp8>, video_seeds},
            {"rtp", run_video<media::Format::rtp>, video_seeds},
            {"h264", run_video<media::Format::h264>, nal_seeds},
            {"h265", run_video<media::Format::h265>, nal_seeds}};
}

} // namespace layercast::fuzz

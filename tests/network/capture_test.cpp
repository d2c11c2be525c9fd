// What is on the wire, as tcpdump records it and tshark reads it.
//
//                        +-- left
//     s --(8 Mbit/s)-- j-+
//                        +-- right (4 layers at most, until a second receiver joins it)
#include "agent/input/text.hpp"
#include "control/wire/announcement.hpp"
#include "control/wire/rate_packet.hpp"
#include "tests/network/lab_run.hpp"
#include "tools/experiment/lab/captures.hpp"

#include <fmt/core.h>

#include <filesystem>

using namespace layercast;
using namespace layercast::test;

namespace {

using PacketName = std::pair<unsigned, std::uint32_t>; // layer and sequence

/// One link, both ways.
struct Wire {
    struct Packet {
        double time = 0;
        unsigned penalty = 0; ///< or its CE mark
        int ttl = 0;
    };

    std::map<PacketName, Packet> packets;
    std::multimap<double, unsigned> layers_asked; ///< by time
    int bad_checksums = 0;
};

void take_udp(Wire& wire, const std::vector<std::string_view>& field) {
    const auto number = [&](std::size_t v4) { // its IPv6 twin follows
        return std::stoi(std::string(field[v4].empty() ? field[v4 + 1] : field[v4]));
    };
    const double time = std::stod(std::string(field[0]));
    Bytes payload;
    for (std::size_t i = 0; i + 1 < field[8].size(); i += 2)
        payload.push_back(
            static_cast<std::uint8_t>(std::stoi(std::string(field[8].substr(i, 2)), nullptr, 16)));
    wire.bad_checksums += field[2] != "1" || field[3] == "0" ? 1 : 0;
    if (field[1] == "19524") {
        CHECK(number(4) == 255);
        const auto request = decode_rate_packet(payload).value().records.at(0).request;
        wire.layers_asked.emplace(time, request ? request->layers.value : 0);
        return;
    }
    const lc_header header = decode_header(payload).value();
    const Wire::Packet packet{time, header.signal.penalty + (number(6) == 3 ? 1U : 0U), number(4)};
    const bool first_time =
        wire.packets.emplace(PacketName{header.layer, lc_swap32(header.sequence)}, packet).second;
    CHECK(first_time);
}

Wire read_wire(const Scenario& scenario, std::size_t link, const std::string& folder) {
    Wire wire;
    for (const bool reverse : {false, true}) {
        Launch tshark{
            {"tshark", "-n", "-r", folder + "/" + Captures::file_name(scenario, {link, reverse}),
             "-oip.check_checksum:TRUE", "-oudp.check_checksum:TRUE", "-Yudp", "-Tfields"}};
        for (const char* name :
             {"frame.time_epoch", "udp.dstport", "udp.checksum.status", "ip.checksum.status",
              "ip.ttl", "ipv6.hlim", "ip.dsfield.ecn", "ipv6.tclass.ecn", "udp.payload"})
            tshark.arguments.insert(tshark.arguments.end(), {"-e", name});
        const std::string text = output_of(tshark);
        for (const auto line : split(text, "\n"))
            if (!line.empty())
                take_udp(wire, split(line, "\t"));
    }
    return wire;
}

void check_only_layers_asked_for(const Wire& wire) {
    constexpr double since = 0.25; // a rate interval, the link's queue, and a busy machine
    for (const auto& [name, packet] : wire.packets) {
        unsigned most = 0;
        for (auto ask = wire.layers_asked.lower_bound(packet.time - since);
             ask != wire.layers_asked.end() && ask->first <= packet.time; ++ask)
            most = std::max(most, ask->second);
        CHECK(name.first == LC_ANNOUNCEMENT || name.first < most);
    }
}

void check_one_child_pays(const Wire& in, const Wire& left, const Wire& right) {
    std::array<int, 2> paid{};
    int shared = 0;
    for (const auto& [name, packet] : in.packets) {
        if (!left.packets.contains(name) || !right.packets.contains(name))
            continue;
        const std::array copies{left.packets.at(name), right.packets.at(name)};
        CHECK(copies[0].penalty + copies[1].penalty == packet.penalty);
        CHECK(copies[0].ttl == packet.ttl - 1 && copies[1].ttl == packet.ttl - 1);
        paid[0] += static_cast<int>(copies[0].penalty);
        paid[1] += static_cast<int>(copies[1].penalty);
        ++shared;
    }
    CHECK(shared > 1000 && paid[0] > 10 && paid[1] > 10);
}

void check_capture(const std::string& top, bool source_offloads) {
    const std::string utility = "session='g',utility={unit='4Mbit'},";
    LabRun trial("duration='4s'\ncontroller='penalty'\n" + top + link_table("s", "j", "8Mbit") +
                 link_table("j", "left", "50Mbit") + link_table("j", "right", "50Mbit") +
                 table("session", "name='g',source='s',layers={count=12,rate='1Mbit'}") +
                 table("receiver", utility + "name='l',node='left'") +
                 table("receiver", utility + "name='r',node='right',max='4Mbit'") +
                 table("receiver", utility + "name='late',node='right',join='1500ms'"));
    trial.node("s").set_checksum_offload("eth0", source_offloads);
    const std::string folder = BUILD_DIR "/tests/network/captures";
    Captures captures(trial.lab(), folder);
    const Scenario& scenario = trial.result().scenario;
    CHECK(captures.finish().empty());
    const std::array wires{read_wire(scenario, 0, folder), read_wire(scenario, 1, folder),
                           read_wire(scenario, 2, folder)};
    std::filesystem::remove_all(folder);

    for (const Wire& wire : wires)
        check_only_layers_asked_for(wire);
    check_one_child_pays(wires[0], wires[1], wires[2]);
    // An offloaded checksum is still unfinished on the first link, and is finished after the copy.
    CHECK((wires[0].bad_checksums > 0) == source_offloads);
    CHECK(wires[1].bad_checksums == 0 && wires[2].bad_checksums == 0);
}

} // namespace

TEST(the_wire_shows_single_copies_asked_for_layers_one_payer_and_valid_checksums) {
    check_capture("", false);
}

TEST(so_it_does_with_ecn_over_ipv6_from_a_source_that_offloads_its_checksums) {
    check_capture("ipv6=true\nfeedback='ecn'\n", true);
}

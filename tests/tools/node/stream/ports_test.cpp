// One port a layer:   two encoders, send -- router -- recv, two decoders
#include "agent/os/clock.hpp"
#include "tests/support/root.hpp"
#include "tests/tools/node/media/packets.hpp"
#include "tools/experiment/lab/lab.hpp"
#include "tools/node/media/rtp.hpp"
#include "tools/node/stream/local_port.hpp"

using namespace layercast;

namespace {

constexpr std::string_view line_of_three = R"(
link = [{ from = "s", to = "router", capacity = "10Mbit" },
        { from = "router", to = "r", capacity = "10Mbit" }]
session = [{ name = "v", source = "s", layers = ["1Mbit"] }]
receiver = [{ name = "r", session = "v", node = "r" }]
)";

/// An encoder's socket at the source, and a decoder's at the receiver.
class Ends {
public:
    Ends(const NetworkNamespace& source, const NetworkNamespace& receiver, const char* port)
        : port_(LocalPort::parse(port)),
          encoder_(source.within([&] { return port_.open(SOCK_DGRAM); })),
          decoder_(receiver.within([&] { return port_.listen(SOCK_DGRAM); })) {}

    /// Sends one datagram, and gathers those that have come.
    void exchange(const Bytes& datagram) {
        const SocketAddress to = port_.socket_address();
        sendto(encoder_.get(), datagram.data(), datagram.size(), 0, &to.any, to.size());
        Bytes buffer(2000);
        for (long size = 0; (size = read(decoder_.get(), buffer.data(), buffer.size())) >= 0;)
            received.emplace_back(buffer.begin(), buffer.begin() + size);
    }

    std::vector<Bytes> received;

private:
    LocalPort port_;
    Descriptor encoder_;
    Descriptor decoder_;
};

} // namespace

TEST(each_input_port_is_a_layer_and_comes_out_at_its_own_port) {
    test::require_root();
    const Programs programs = test::built_programs();
    Lab lab(parse_scenario(line_of_three, "line.toml"), programs);
    const auto& source_node = lab.network().node(lab.scenario().sessions[0].source);
    const auto& receiver_node = lab.network().node(lab.scenario().receivers[0].node);
    const std::string session = lab.network().addressing().session(0).text();
    Ends raw(source_node, receiver_node, "5000");
    Ends rtp(source_node, receiver_node, "5002");
    NodeProcess source("source", source_node,
                       {programs.layercast, "send", session, "--input", "raw:5000", "--input",
                        "rtp:5002", "--controller", "price", "--json"});
    NodeProcess receiver(
        "receiver", receiver_node,
        {programs.layercast, "recv", session, "--output", "5000", "--output", "5002"});

    const Time deadline = monotonic_now() + 15s;
    for (unsigned i = 0; rtp.received.size() < 30 && monotonic_now() < deadline; ++i) {
        raw.exchange(Bytes(100, static_cast<std::uint8_t>(i)));
        // Every tenth is too large, and so leaves a hole in the encoder's numbers.
        rtp.exchange(test::RtpPacket{i, i, true, Bytes(i % 10 == 0 ? 1460 : 1417)}.bytes());
        source.process().wait(monotonic_now() + 20ms);
    }
    receiver.stop();
    source.stop();

    CHECK(rtp.received.size() >= 30 && raw.received.size() >= 20);
    for (unsigned i = 1; i < raw.received.size(); ++i)
        CHECK(raw.received[i] == Bytes(100, static_cast<std::uint8_t>(raw.received[0][0] + i)));
    for (unsigned i = 1; i < rtp.received.size(); ++i) {
        const auto before = *media::parse_rtp(rtp.received[i - 1]);
        const auto packet = *media::parse_rtp(rtp.received[i]);
        CHECK(packet.sequence == before.sequence + 1 && packet.timestamp > before.timestamp);
    }
    CHECK_CONTAINS(source.errors(), "1472 bytes does not fit: make the encoder send at most 1430");
}

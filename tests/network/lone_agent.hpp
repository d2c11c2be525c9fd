// One agent with a configuration of the test's own, and hosts that the test plays itself.
//
//     s --eth0-- a --eth1-- h
//                +---eth2-- other
#pragma once

#include "agent/os/clock.hpp"
#include "agent/os/rate_channel.hpp"
#include "tests/network/lab_run.hpp"

namespace layercast::test {

class LoneAgent {
public:
    LoneAgent()
        : scenario_(parse_scenario(link_table("s", "a", "50Mbit") + link_table("a", "h", "50Mbit") +
                                       link_table("a", "other", "50Mbit") +
                                       table("session", "name='g',source='s',layers=['1Mbit']") +
                                       table("receiver", "name='r',session='g',node='h'") +
                                       table("receiver", "name='o',session='g',node='other'"),
                                   "lone")),
          network_((require_root(), scenario_)) {}

    const NetworkNamespace& source_node() const { return network_.node(0); }
    const NetworkNamespace& router() const { return network_.node(1); }
    const NetworkNamespace& host() const { return network_.node(2); }
    const NetworkNamespace& other_host() const { return network_.node(3); }
    SessionId session() const { return network_.addressing().session(0); }
    Address router_address(const std::string& on) const {
        return network_.addressing().node(1).addresses.at(on);
    }

    void start(const std::string& config) {
        agent.emplace("agent", router(), built_programs().layercastd, config);
        agent->wait_until_ready();
    }

    double status(const std::string& pointer) const {
        return number_at(agent->ask("status"), pointer);
    }

    /// Starts a stream of 2 Mbit/s from s to h, and waits until it flows.
    void start_stream(const std::vector<std::string>& flags = {}) {
        const auto command = [&](std::vector<std::string> own) {
            own.insert(own.begin(), built_programs().layercast);
            own.insert(own.end(), flags.begin(), flags.end());
            return own;
        };
        source.emplace("source", source_node(),
                       command({"send", session().text(), "--layers=2x1Mbit"}));
        receiver.emplace("receiver", host(),
                         command({"recv", session().text(), "--min=2Mbit", "--json"}));
        await("the stream", [&] { return HostReading::parse(receiver->output()).packets > 0; });
    }

    /// Over the receiver's next whole second, and with nothing lost so far.
    void check_stream() const {
        const std::size_t seen = receiver->output().size();
        await("the receiver's next line", [&] { return receiver->output().size() > seen; });
        const std::string lines = receiver->output();
        const std::string last = lines.substr(lines.rfind('{'));
        CHECK(number_at(last, "/layers") == 2);
        CHECK_NEAR(number_at(last, "/received_bps"), 2e6, 0.5e6);
        CHECK(number_at(last, "/lost_packets") == 0 && number_at(last, "/duplicate_packets") == 0);
    }

private:
    Scenario scenario_;
    LabNetwork network_;
    RealTimePriority priority_;

public:
    std::optional<LabAgent> agent;
    std::optional<NodeProcess> source;
    std::optional<NodeProcess> receiver;
};

} // namespace layercast::test

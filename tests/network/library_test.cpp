// The library on real sockets, through its public interface alone.
#include "agent/os/clock.hpp"
#include "agent/os/poller.hpp"
#include "tests/network/lab_run.hpp"

#include <fmt/core.h>
#include <layercast.hpp>

#include <bitset>
#include <thread>

#include <sys/resource.h>

using namespace layercast;
using namespace layercast::test;

namespace {

/// s -- a -- h, with agents and routes but with nothing started.
std::string idle_line(const std::string& top = "") {
    return top + link_table("s", "a", "50Mbit") + link_table("a", "h", "50Mbit") +
           table("session", "name='g',source='s',layers=['1Mbit']") +
           table("receiver", "name='r',session='g',node='h'");
}

/// A source on s and a receiver on h, in one event loop.
struct Pair {
    Pair(LabRun& trial, layercast_source_options from, layercast_receiver_options to)
        : session(trial.addressing().session(0).text()), source(trial.node("s").within([&] {
              from.session = session.c_str();
              return host::Source(from);
          })),
          receiver(trial.node("h").within([&] {
              to.session = session.c_str();
              return host::Receiver(to);
          })),
          trial_(trial) {
        poller_.add(source.fd());
        poller_.add(receiver.fd());
    }

    /// Gives each of the receiver's events to `done`, until that returns true.
    void run(const std::function<bool(const host::Event&)>& done) {
        for (const Time deadline = monotonic_now() + 10s;; poller_.wait(deadline)) {
            CHECK(monotonic_now() < deadline);
            trial_.node("s").within([&] {
                while (source.next()) {
                }
            });
            while (const auto event = receiver.next())
                if (done(*event))
                    return;
        }
    }

    std::string session;
    host::Source source;
    host::Receiver receiver;

private:
    LabRun& trial_;
    Poller poller_;
};

long fill_with_layer(unsigned layer, void* payload, std::size_t capacity, void* /*context*/) {
    std::fill_n(static_cast<std::uint8_t*>(payload), capacity, layer);
    return static_cast<long>(capacity);
}

} // namespace

TEST(the_examples_work_together_with_no_privilege) {
    LabRun trial(idle_line());
    const std::string session = trial.addressing().session(0).text();
    const NodeProcess source("source", trial.node("s"),
                             unprivileged({BUILD_DIR "/agent/host/example-source", session}));
    const NodeProcess receiver("receiver", trial.node("h"),
                               unprivileged({BUILD_DIR "/agent/host/example-receiver", session}));
    await("all four layers",
          [&] { return receiver.output().find("\n4 layers") != std::string::npos; });
    await("the status", [&] {
        return output_of(
                   trial.node("a").launch(unprivileged({built_programs().layercast, "status"})))
                   .find("4 of 4 layers") != std::string::npos;
    });
}

TEST(all_32_layers_arrive_in_jumbo_frames_with_the_default_sysctls) {
    for (const char* top : {"packet_size=9000\n", "packet_size=9000\nipv6=true\n"}) {
        LabRun trial(idle_line(top));
        const std::vector<double> rates(32, 720e3);
        Pair pair(trial,
                  {.layer_bps = rates.data(),
                   .layer_count = 32,
                   .fill = fill_with_layer,
                   .frame_size = 9000},
                  {.min_bps = 32 * 720e3});
        std::bitset<32> seen;
        pair.run([&](const host::Event& event) {
            if (event.type != LAYERCAST_EVENT_PAYLOAD)
                return false;
            CHECK(event.payload_size == pair.source.stats().max_payload);
            CHECK(static_cast<const std::uint8_t*>(event.payload)[event.payload_size - 1] ==
                  event.layer);
            return seen.set(event.layer).all();
        });
    }
}

TEST(queued_payloads_arrive_whole_in_order_and_at_their_layer_s_pace) {
    LabRun trial(idle_line());
    const std::array rates{800e3, 1e6};
    Pair pair(trial, {.layer_bps = rates.data(), .layer_count = 2},
              {.min_bps = 800e3, .max_bps = 800e3});
    std::vector<std::byte> payload(1000 - 64);
    CHECK(!pair.source.send(0, payload));
    pair.run([](const host::Event& event) { return event.type == LAYERCAST_EVENT_LAYERS; });
    await("the request", [&] { return pair.source.next() && pair.source.stats().layers == 1; });

    CHECK(!pair.source.send(1, payload));
    CHECK_THROWS(host::Error, "no layer 2", pair.source.send(2, payload));
    CHECK_THROWS(host::Error, "allows 1450", pair.source.send(0, std::vector<std::byte>(1451)));
    for (int i = 0; i < 100; ++i) {
        payload.back() = static_cast<std::byte>(i);
        CHECK(pair.source.send(0, payload));
    }
    CHECK_THROWS(host::Error, "faster than its rate", pair.source.send(0, payload));
    const Time queued = monotonic_now();
    int next = 0;
    pair.run([&](const host::Event& event) {
        if (event.type == LAYERCAST_EVENT_PAYLOAD)
            CHECK(static_cast<const std::uint8_t*>(event.payload)[payload.size() - 1] == next++);
        return next == 100;
    });
    CHECK_BETWEEN(to_seconds(monotonic_now() - queued), 0.95, 3);
    CHECK(pair.receiver.stats().frame_bytes == 100000 && pair.receiver.stats().lost_packets == 0);
}

TEST(a_callback_s_exception_and_a_cancelled_thread_leave_the_process_running) {
    LabRun trial(idle_line());
    const double rate = 1e6;
    const auto throwing = [](unsigned, void*, std::size_t, void*) -> long { throw 1; };
    Pair pair(trial, {.layer_bps = &rate, .layer_count = 1, .fill = throwing}, {.min_bps = rate});
    CHECK_THROWS(host::Error, "from fill", pair.source.send(0, {}));
    CHECK_THROWS(host::Error, "a callback threw", pair.run([](const auto&) { return false; }));

    std::this_thread::sleep_for(60ms); // so that the receiver has a rate packet to send
    bool returned = false;
    std::jthread([&] {
        pthread_cancel(pthread_self());
        pair.receiver.next();
        returned = true;
    }).join();
    CHECK(returned);
}

TEST(a_receiver_outlasts_a_want_of_descriptors_at_a_route_change) {
    LabRun trial(idle_line());
    const double rate = 1e6;
    const std::string route = fmt::format("{} via {}", trial.addressing().session(0).source.text(),
                                          trial.address("a", "h"));
    trial.node("h").ip("route del " + route);
    Pair pair(trial, {.layer_bps = &rate, .layer_count = 1, .fill = fill_with_layer}, {});
    trial.node("h").ip("route add " + route);
    std::this_thread::sleep_for(60ms);
    trial.node("h").within([&] {
        rlimit limit{};
        getrlimit(RLIMIT_NOFILE, &limit);
        const rlimit none{0, limit.rlim_max};
        setrlimit(RLIMIT_NOFILE, &none);
        int failure = 0;
        try {
            pair.receiver.next();
        } catch (const host::Error& error) {
            failure = error.number;
        }
        setrlimit(RLIMIT_NOFILE, &limit);
        CHECK(failure == EMFILE);
        pair.run([](const host::Event& event) { return event.type == LAYERCAST_EVENT_PAYLOAD; });
    });
}

TEST(a_caller_s_utility_decides_where_the_receiver_stops) {
    LabRun trial(idle_line());
    const std::vector<double> rates(8, 1e6);
    double enough = 3.5e6;
    const auto sated = [](double bps, void* most) {
        return std::min(bps, *static_cast<double*>(most)) / 1e6;
    };
    Pair pair(trial,
              {.layer_bps = rates.data(),
               .layer_count = 8,
               .controller = LAYERCAST_CONTROLLER_PENALTY,
               .fill = fill_with_layer},
              {.utility = LAYERCAST_UTILITY_FUNCTION, .function = sated, .context = &enough});
    const Time until = monotonic_now() + 2500ms;
    pair.run([&](const host::Event&) { return monotonic_now() > until; });
    const auto stats = pair.receiver.stats();
    CHECK(stats.layers == 3 && stats.layer_count == 8 && stats.state == LAYERCAST_STATE_RECEIVING);
    CHECK_NEAR(stats.received_bps, 3e6, 0.3e6);
}

TEST(a_ttl_that_is_too_small_is_counted_and_the_receiver_says_that_nothing_comes) {
    LabRun trial(idle_line());
    const double rate = 1e6;
    Pair pair(trial, {.layer_bps = &rate, .layer_count = 1, .ttl = 1}, {});
    pair.run([&](const host::Event& event) {
        CHECK_CONTAINS(event.message, "no answer from " + trial.address("a", "h"));
        return true;
    });
    CHECK(number_at(trial.agent("a").ask("links"), "/links/0/drops/ttl_expired") > 0);
}

TEST(sources_and_receivers_can_share_a_node_with_each_other_and_with_a_router) {
    for (const std::string top : {"duration='3s'\n", "duration='3s'\nipv6=true\n"}) {
        const auto pinned = [](const std::string& keys, const std::string& rate) {
            return table("receiver", keys + ",min='" + rate + "',max='" + rate + "'");
        };
        const std::string layers = ",layers={count=8,rate='1Mbit'}";
        LabRun trial(top + link_table("s", "a", "50Mbit") + link_table("a", "h", "50Mbit") +
                     table("session", "name='g',source='s'" + layers) +
                     table("session", "name='twin',source='s'" + layers) +
                     table("session", "name='own',source='a'" + layers) +
                     pinned("name='at source',session='g',node='s'", "8Mbit") +
                     pinned("name='at router',session='g',node='a'", "5Mbit") +
                     pinned("name='more',session='g',node='h',leave='2s'", "3Mbit") +
                     pinned("name='less',session='g',node='h'", "2Mbit") +
                     pinned("name='of twin',session='twin',node='h'", "1Mbit") +
                     pinned("name='of router',session='own',node='h'", "4Mbit"));
        if (trial.lab().scenario().options.ipv6) // the lowest address, where there is no carrier
            trial.node("s").ip("link add dead up type veth\naddress add fe80::1/64 dev dead nodad");
        for (const auto& receiver : trial.lab().scenario().receivers) {
            trial.check_steady(receiver.name, 1s, std::min<Duration>(receiver.leave, 3s),
                               static_cast<unsigned>(receiver.min.in_mbit()));
            CHECK(trial.total(receiver.name, &RateSample::lost_packets) == 0);
        }
        CHECK_NEAR(trial.offered("s", "a", 1s, 3s), 5 + 1, 0.5);
        CHECK_NEAR(trial.offered("a", "h", 1s, 2s), 3 + 1 + 4, 0.5);
        CHECK_NEAR(trial.offered("a", "h", 2100ms, 3s), 2 + 1 + 4, 0.5); // the leave is prompt
    }
}

// What the protocol shows a controller, as told by those of witness.cpp.
#include "agent/input/controller_settings.hpp"
#include "control/protocol/part_limit.hpp"
#include "tests/control/protocol/fixtures.hpp"
#include "tests/tools/experiment/sim/networks.hpp"

#include <fmt/core.h>

using namespace layercast;
using namespace layercast::test;

namespace {

constexpr SimSettings punctual{.jitter = false};

///   s -- a --2M, 10 ms-- b --20 ms-- h1: near       One session of 1 Mbit/s.
///                         '--50 ms-- h2: far        `middle` is more keys of the link from a to b.
Scenario witnessed_fork(const std::string& top, const std::string& middle = "") {
    return parse_scenario(top + R"(
        duration = "6s"
        packet_size = 500
        link = [
          { from = "s", to = "a", capacity = "1Gbit" },
          { from = "a", to = "b", capacity = "2Mbit", delay = "10ms", queue = "100ms")" +
                              middle + R"( },
          { from = "b", to = "h1", capacity = "1Gbit", delay = "20ms" },
          { from = "b", to = "h2", capacity = "1Gbit", delay = "50ms" }]
        session = [{ name = "one", source = "s", layers = { count = 4, rate = "250kbit" } }]
        receiver = [{ name = "near", session = "one", node = "h1" },
                    { name = "far", session = "one", node = "h2" }])",
                          "fork");
}

const std::string witness = "controller = 'witness'\n";
/// From then on the link from a to b is offered 2.5 Mbit/s.
const std::string flood =
    "event = [{ at = '3s', until = '6s', do = 'udp', from = 'a', to = 'b', rate = '1.5Mbit' }]\n";

/// The part is named as in "link a b", "junction a", "router a" or "receiver h1".
double value_at(const Run& run, const std::string& part, const std::string& name, Duration time) {
    for (const auto& [who, by_name] : run.values)
        if (who.part + ' ' + who.node + (who.link ? ' ' + who.to : "") == part &&
            by_name.contains(name))
            for (const ValueSample& sample : by_name.at(name))
                if (sample.time + sample_interval == time)
                    return sample.value;
    return NAN;
}

double growth(const Run& run, const std::string& part, const std::string& name, Duration from,
              Duration until) {
    return value_at(run, part, name, until) - value_at(run, part, name, from);
}

} // namespace

TEST(a_link_part_sees_its_capacity_load_queue_and_drops) {
    const Run run = simulate(witnessed_fork(witness + flood), punctual);
    const auto at = [&](const char* name, Duration time) {
        return value_at(run, "link a b", name, time);
    };
    CHECK(at("capacity_bps", 2s) == 2e6 && at("drops", 3s) == 0);
    CHECK_NEAR(at("available_bps", 2s), 1.9e6, 2e4);
    CHECK_BETWEEN(at("queue_bytes", 2s), 0, 2 * 500);
    CHECK_NEAR(at("queue_s", 5s), 0.1, 0.005);
    CHECK_NEAR(at("queue_bytes", 5s), 25000, 1250);

    double offered = 0, ours = 0, drops = 0;
    for (const LinkSample& sample : run.links)
        if (sample.hop == Scenario::Hop{1, false} && sample.time >= 2s && sample.time < 5s) {
            offered += sample.offered.bytes_in(sample_interval);
            ours += sample.ours.bytes_in(sample_interval);
            drops += static_cast<double>(sample.drops);
        }
    // The agent's windows and the run's intervals may end up to a window apart.
    CHECK(drops > 50);
    CHECK_NEAR(growth(run, "link a b", "bytes", 2s, 5s), offered, 6250);
    CHECK_NEAR(growth(run, "link a b", "own_bytes", 2s, 5s), ours, 2500);
    CHECK_NEAR(growth(run, "link a b", "drops", 2s, 5s), drops, 6);
}

TEST(a_hidden_queue_is_hidden_from_a_link_part_too) {
    const Run run = simulate(witnessed_fork(witness + flood, ", hidden = true"), punctual);
    CHECK(value_at(run, "link a b", "queue_bytes", 4s) == 0);
}

TEST(its_own_load_leaves_out_another_controller_s_sessions) {
    Scenario scenario = Dumbbell{.two = ", controller = 'price'", .r2 = ", max = '2Mbit'"}.under(
        parse_choice<Controller>("witness"));
    scenario.sessions[0].layers = LayerTable(std::vector(4, Rate{250e3}));
    scenario.duration = 4s;
    const Run run = simulate(scenario, punctual);
    CHECK_NEAR(growth(run, "link a b", "bytes", 2s, 4s), 750e3, 15e3);
    CHECK_NEAR(growth(run, "link a b", "own_bytes", 2s, 4s), 250e3, 10e3);
}

// Frames take up to 4 ms more to be sent, and an agent may rest for 5 ms before it reads a probe.
TEST(receivers_and_links_know_the_round_trips_which_follow_a_queue) {
    const Run run = simulate(witnessed_fork(witness + flood), punctual);
    const auto at = [&](const char* part, Duration time) {
        return value_at(run, part, "round_trip_s", time);
    };
    CHECK_BETWEEN(at("receiver h1", 3s), 0.060, 0.075);
    CHECK_BETWEEN(at("receiver h2", 3s), 0.120, 0.135);
    CHECK_NEAR(at("link b h1", 3s), at("receiver h1", 3s), 0.007);
    for (const char* link : {"link s a", "link a b", "link b h2"})
        CHECK_NEAR(at(link, 3s), at("receiver h2", 3s), 0.01);
    CHECK_BETWEEN(at("receiver h1", 5s), 0.155, 0.175);
    CHECK_BETWEEN(at("link a b", 5s), 0.200, 0.245);
}

TEST(probes_leave_requests_at_rest) {
    const Run run = simulate(witnessed_fork(witness), punctual);
    // A packet each 200 ms, of 79 bytes and a note of 23 to 39, and a few more at the start.
    for (const ControlTraffic& each : run.control)
        if (each.hop.reverse)
            CHECK_BETWEEN(each.rate_packet_bytes, 25 * 102, 45 * 118);
}

TEST(each_of_a_crowd_learns_its_round_trip_although_probes_are_lost) {
    Scenario scenario = witnessed_fork(witness);
    scenario.sessions[0].layers = LayerTable(std::vector{Rate{20e3}});
    scenario.duration = 12s;
    for (int number = 0; number < 48; ++number) {
        scenario.receivers.push_back(scenario.receivers[0]);
        scenario.receivers.back().name = fmt::format("r{}", number);
    }
    const Run run = simulate(scenario, {.control_loss = 0.03});
    int knowing = 0;
    for (const auto& [who, by_name] : run.values)
        knowing += who.part == "receiver" && by_name.contains("round_trip_s") ? 1 : 0;
    CHECK(knowing == 50);
}

TEST(a_receiver_part_sees_each_packet_and_its_delay) {
    for (const std::string controller : {"stamped", "witness"}) {
        const Run run =
            simulate(witnessed_fork("controller = '" + controller + "'\n" + flood), punctual);
        const auto at = [&](const char* name, Duration time) {
            return value_at(run, "receiver h1", name, time);
        };
        double packets = 0, base_packets = 0;
        for (const RateSample& sample : run.rates)
            if (sample.receiver == 0 && sample.time < 3s) {
                packets += static_cast<double>(sample.packets);
                base_packets += static_cast<double>(sample.base_packets);
            }
        CHECK(at("bytes", 3s) == 500 * packets && at("base_packets", 3s) == base_packets);
        CHECK_BETWEEN(at("last_s", 3s), 2.99, 3);
        if (controller == "stamped")
            CHECK(at("timed_packets", 3s) == packets && std::isnan(at("timed_announcements", 3s)));
        else
            CHECK(at("timed_announcements", 3s) > 25 && std::isnan(at("timed_packets", 3s)));
        CHECK_BETWEEN(at("queueing_s", 3s), 0, 0.005);
        CHECK_NEAR(at("queueing_s", 5s), 0.1, 0.008);
        CHECK_NEAR(at("change_s", 5s), 0.1, 0.008);
        CHECK_BETWEEN(at("round_trip_s", 3s), 0.060, 0.075);
    }
}

TEST(every_part_reads_a_scenario_s_setting) {
    Scenario scenario = witnessed_fork(witness + "witness.mark = -7\n");
    scenario.duration = 1s;
    scenario.receivers[0].node = scenario.links[0].to; // it gets the signal as the source wrote it
    scenario.receivers[0].path.resize(1);
    const Run run = simulate(scenario, punctual);
    for (const char* part : {"receiver h2", "junction s", "junction b", "link a b", "router a"})
        CHECK(value_at(run, part, "mark", 1s) == -7);
    CHECK(value_at(run, "receiver a", "source_mark", 1s) == 7);
}

TEST(a_reload_reaches_the_parts_that_are_running) {
    RouterRig rig({.capacity = Rate::mbit(100)}, {.controllers = {{"witness.mark", 2}}});
    const auto controller = parse_choice<Controller>("witness");
    CHECK(rig.router.publications().empty());
    rig.receive(left, 1, Request{.controller = controller});
    rig.router.on_announcement(session_number(0), announcement_header(controller),
                               encode(Announcement{paper_layers(), Feedback::count, 100ms}));
    rig.wait(100ms);
    for (const double mark : {2, 5}) {
        const auto publications = rig.router.publications();
        CHECK(publications.size() == 3);
        for (const Router::Publication& each : publications)
            CHECK(each.values.at("mark") == mark);
        rig.router.reconfigure({.controllers = {{"witness.mark", 5}}});
    }
}

TEST(a_value_that_no_file_could_hold_is_refused_or_left_out) {
    struct Publishing final : ControllerPart {
        PublishedValues published_values() const override { return values; }
        PublishedValues values{{"known", -1}, {"unknown", NAN}, {"unlimited", INFINITY}};
    } part;
    CHECK(values_of(part, Controller::price) == PublishedValues{{"known", -1}});
    for (const std::string& name : {std::string(), std::string("a,b"), std::string(32, 'a')}) {
        part.values = {{name, 1}};
        CHECK_THROWS(std::logic_error, "cannot be", values_of(part, Controller::price));
    }
    for (int number = 0; number < 17; ++number)
        part.values[std::to_string(number)] = 1;
    CHECK_THROWS(std::logic_error, "may publish 16", values_of(part, Controller::price));
}

TEST(a_part_that_might_not_fit_a_rate_packet_is_refused) {
    for (const std::string part : {"receiver", "junction"}) {
        const auto run_with = [&](int bytes) {
            return simulate(
                witnessed_fork(witness + fmt::format("witness.{}_bytes = {}\n", part, bytes)));
        };
        CHECK(run_with(950).rates.back().layers == LayerCount{4});
        CHECK_THROWS(std::logic_error, "witness: a request's part may have 950 bytes, not 951",
                     run_with(951));
    }
}

TEST(the_longest_part_fits_beside_all_else_that_a_rate_packet_can_hold) {
    const SessionId session = SessionId::parse("fd00::1@ff3e::8000:0");
    for (const Controller controller : {Controller::price, parse_choice<Controller>("witness")}) {
        RateRecord record{
            session, Request{.part = Bytes(most_part_bytes(controller)), .controller = controller}};
        if (measures_round_trips(controller))
            record.round_trips.probes.resize(RoundTripProbe::most);
        const RatePacket packet{session.source, {}, {record}, LinkAddress{}, ArrivalReport{}};
        CHECK(encode(packet).at(0).size() <= 1200);
    }
}

TEST(what_a_lab_writes_for_an_agent_reads_back) {
    const ControllerSettings given{{"witness.mark", -0.125}};
    const std::string text = controller_settings_toml(upstream_settings(given));
    ControllerSettings read;
    read_controller_tables(parse_toml(text, "a.toml").table(controller_tables()), read);
    CHECK(read == given);
}

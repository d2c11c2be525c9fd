//                         +-- 10 Mbit/s --- fast
// s -- 3 Mbit/s -- router +                        Prometheus and the exporter run on the router.
//                         +-- 1.5 Mbit/s -- slow
#include "agent/input/text.hpp"
#include "agent/os/clock.hpp"
#include "tests/support/root.hpp"
#include "tests/tools/node/monitor/tshark.hpp"
#include "tools/experiment/lab/lab.hpp"
#include "tools/experiment/testbed/scratch_folder.hpp"

using namespace layercast;

namespace {

constexpr std::string_view fork_scenario = R"(
controller = "price"
link = [{ from = "s", to = "router", capacity = "3Mbit" },
        { from = "router", to = "fast", capacity = "10Mbit" },
        { from = "router", to = "slow", capacity = "1.5Mbit" }]
session = [{ name = "v", source = "s", layers = { count = 4, rate = "1Mbit" } }]
receiver = [{ name = "fast", session = "v", node = "fast" },
            { name = "slow", session = "v", node = "slow" }]
)";

/// The same with a rival on the slow link, which has a price only when sessions compete for it.
constexpr std::string_view rivals_scenario = R"(
controller = "price"
link = [{ from = "s", to = "router", capacity = "3Mbit" },
        { from = "router", to = "fast", capacity = "10Mbit" },
        { from = "router", to = "slow", capacity = "1.5Mbit" },
        { from = "t", to = "router", capacity = "10Mbit" }]
session = [{ name = "v", source = "s", layers = { count = 4, rate = "1Mbit" } },
           { name = "w", source = "t", layers = { count = 4, rate = "150kbit" } }]
receiver = [{ name = "fast", session = "v", node = "fast" },
            { name = "slow", session = "v", node = "slow" },
            { name = "rival", session = "w", node = "slow" }]
)";

/// Polls until the text holds `part`.
template <typename Read>
void await_text(std::string_view part, Read read) {
    const Time deadline = monotonic_now() + 30s;
    std::string text = read();
    for (; text.find(part) == std::string::npos && monotonic_now() < deadline; text = read())
        std::this_thread::sleep_for(200ms);
    CHECK_CONTAINS(text, part);
}

} // namespace

TEST(prometheus_and_status_watch_follow_an_agent_to_its_end) {
    test::require_root();
    if (!find_program("prometheus") || !find_program("promtool"))
        test::skip_without("Prometheus");
    const std::string layercast = test::built_programs().layercast;
    Lab lab(parse_scenario("duration = \"100s\"" + std::string(rivals_scenario), "fork.toml"),
            test::built_programs());
    lab.start();
    const std::size_t router_index = lab.scenario().links[0].to;
    const NetworkNamespace& router = lab.network().node(router_index);
    const ScratchFolder storage;
    const MemoryFile config("scrape_configs: [{job_name: layercast, scrape_interval: 250ms, "
                            "static_configs: [{targets: ['127.0.0.1:19525']}]}]");
    NodeProcess exporter("exporter", router, {layercast, "export"});
    NodeProcess prometheus("prometheus", router,
                           {"prometheus", "--config.file=" + config.path(),
                            "--storage.tsdb.path=" + storage.path(),
                            "--web.listen-address=127.0.0.1:9090"});
    NodeProcess watcher("watcher", router, {layercast, "status", "--watch", "--interval=200ms"});
    const auto await_sample = [&](const std::string& query, std::string_view part) {
        await_text(part, [&] {
            exporter.check();
            prometheus.check();
            return run_to_end(router.launch(
                                  {"promtool", "query", "instant", "http://127.0.0.1:9090", query}))
                .output;
        });
    };

    await_text("price, 2 of 4 layers", [&] { return watcher.output(); });
    await_text("charged", [&] { return watcher.output(); });
    await_sample(R"(layercast_branch_layers{interface="eth1"})", "=> 2 @");
    await_sample(R"(layercast_link_price{interface="eth2"} > bool 0)", "=> 1 @");
    await_sample(R"(round(rate(layercast_link_offered_bytes_total{interface="eth2"}[2s]) * 8e-6))",
                 "=> 1 @");
    CHECK_CONTAINS(output_of(router.launch({"ss", "-Hltn", "sport", "19525"})), "127.0.0.1:19525");
    output_of({.arguments = {"promtool", "check", "metrics"}},
              output_of(router.launch({layercast, "export", "--once"})));

    lab.agent(router_index)->stop();
    await_sample("layercast_up", "=> 0 @");
    await_text("no agent answers", [&] { return watcher.errors(); });
    CHECK(watcher.check());
    watcher.stop();
    exporter.stop();
}

TEST(tshark_dissects_all_of_a_labs_capture) {
    test::require_root();
    const ScratchFolder out;
    const MemoryFile scenario("duration = \"2s\"" + std::string(fork_scenario));
    output_of({.arguments = {test::built_programs().layercast, "lab", scenario.path(), "--pcap",
                             "--out", out.path()}});
    const std::vector<std::string> fields{"layercast.type",    "layercast.layer",
                                          "layercast.ceiling", "layercast.request.layers",
                                          "_ws.lua.error",     "layercast.too_short"};
    const auto packets_in = [&](const std::string& file) {
        const std::string text = test::dissect(out.path() + "/pcap/" + file, "udp", fields);
        std::map<std::string, unsigned> counts;
        for (const auto line : split(trim(text), "\n")) {
            CHECK(!line.empty() && split(line, " ").size() <= 4);
            ++counts[std::string(line)];
        }
        return counts;
    };
    // A layer is 104 packets a second, beside 10 announcements and 5 rate packets at rest.
    auto down = packets_in("eth2-router-to-slow.pcap");
    CHECK_BETWEEN(down["data 0 1"], 100, 240);
    CHECK_BETWEEN(down["announcement  1"], 10, 25);
    CHECK_BETWEEN(packets_in("eth2-slow-to-router.pcap")["rate   1"], 8, 25);
}

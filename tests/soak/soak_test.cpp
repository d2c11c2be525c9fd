// A long run with random joins, leaves and faults. SOAK_DURATION and SOAK_SEED are tools/soak's.
//
//                                      +-- c -- h0, h1
//     s0, s1, s2 -- a --(12 Mbit/s)-- b
//                                      +-- d -- h2, h3      (only d's agent is ever killed)
#include "agent/input/quantity.hpp"
#include "agent/input/text_file.hpp"
#include "tests/network/lab_run.hpp"
#include "tools/experiment/report/figures.hpp"

#include <bpf/bpf.h>
#include <fmt/core.h>

#include <filesystem>
#include <random>

using namespace layercast;
using namespace layercast::test;

namespace {

/// At the start, the middle and the end, only the lasting receivers are present, and nothing fails.
constexpr int calm_s = 14;
constexpr int sessions = 6;

std::string soak_network() {
    std::string text = link_table("a", "b", "12Mbit") + link_table("b", "c", "9Mbit") +
                       link_table("b", "d", "7Mbit");
    for (int i = 0; i < 4; ++i)
        text +=
            link_table(i < 2 ? "c" : "d", fmt::format("h{}", i), fmt::format("{}Mbit", 3 + 2 * i));
    for (int i = 0; i < 3; ++i)
        text += link_table(fmt::format("s{}", i), "a", "20Mbit");
    for (int i = 0; i < sessions; ++i)
        text += table("session", fmt::format("name='g{}',source='s{}',controller='{}',"
                                             "layers={{count=12,rate='1Mbit'}}",
                                             i, i % 3, each_copy_of("#")[i % 3]));
    // These last, under one controller, so that there is one right answer to end on.
    for (int i = 0; i < 4; ++i)
        text += table("receiver",
                      fmt::format("name='r{0}',session='g{1}',node='h{0}',utility={{unit='4Mbit'}}",
                                  i, 1 + 3 * (i % 2)));
    return text;
}

std::string turmoil(int from_s, int to_s, std::mt19937& random) {
    const auto pick = [&](int count) { return static_cast<int>(random() % count); };
    const std::array links{"from='a',to='b'", "from='b',to='c'", "from='b',to='d'",
                           "from='c',to='h0'"};
    const std::array capacities{12, 9, 7, 3};
    std::string text;
    const int gap_s = std::max(6, (to_s - from_s) / 200); // the lab holds 1024 events
    for (int at = from_s; at + gap_s <= to_s; at += gap_s) {
        text += table("receiver",
                      fmt::format("name='t{0}',session='g{1}',node='h{2}',join='{0}s',leave='{3}s',"
                                  "utility={{unit='4Mbit',weight={4}}}",
                                  at, pick(sessions), pick(4), std::min(at + 1 + pick(30), to_s),
                                  1 + pick(3)));
        const int end = at + 1 + pick(4);
        const int link = pick(links.size());
        const auto event = [&](int time, const std::string& keys) {
            text += table("event", fmt::format("at='{}s',{}", time, keys));
        };
        const std::string flow = fmt::format("from='s0',to='h{}',until='{}s'", pick(4), end);
        switch (pick(5)) {
        case 0:
            event(at, "do='kill-agent',node='d'");
            event(end, "do='start-agent',node='d'");
            break;
        case 1:
            event(at, fmt::format("do='link-down',{}", links[link]));
            event(end, fmt::format("do='link-up',{}", links[link]));
            break;
        case 2:
            event(at, fmt::format("do='set-capacity',{},capacity='{}kbit'", links[link],
                                  500 * capacities[link]));
            event(end, fmt::format("do='set-capacity',{},capacity='{}Mbit'", links[link],
                                   capacities[link]));
            break;
        case 3: event(at, "do='udp',rate='1Mbit'," + flow); break;
        default: event(at, "do='tcp'," + flow);
        }
    }
    return text;
}

struct Footprint {
    double heap_kib = 0; ///< anonymous memory: the ring of announcements is touched only slowly
    int descriptors = 0;
    int routes = 0;
};

int count_routes(std::uint32_t map_id) {
    const Descriptor map(bpf_map_get_fd_by_id(map_id));
    int count = 0;
    for (lc_session_key key{};
         bpf_map_get_next_key(map.get(), count == 0 ? nullptr : &key, &key) == 0;)
        ++count;
    return count;
}

Footprint footprint_of(pid_t pid) {
    const auto field = [](const std::string& text, const std::string& name) {
        const auto at = text.find(name);
        return at == std::string::npos ? 0 : std::stod(text.substr(at + name.size()));
    };
    Footprint footprint{field(read_bytes(fmt::format("/proc/{}/status", pid)), "RssAnon:")};
    for (const auto& file :
         std::filesystem::directory_iterator(fmt::format("/proc/{}/fdinfo", pid))) {
        ++footprint.descriptors;
        if (const auto about = read_bytes(file.path());
            static_cast<int>(field(about, "map_type:")) == BPF_MAP_TYPE_HASH)
            footprint.routes += count_routes(static_cast<std::uint32_t>(field(about, "map_id:")));
    }
    return footprint;
}

std::vector<Footprint> take_stock(LabRun& trial, int at_s) {
    // Between two samples of the links, when no client is connected.
    trial.run_until(at_s * 1s - 50ms);
    std::vector<Footprint> footprints;
    for (const char* node : {"s1", "a", "b", "c", "d"}) {
        const auto& taken =
            footprints.emplace_back(footprint_of(trial.agent(node).process().pid()));
        fmt::print("{:5} s  agent {:2}  {:5} KiB  {} descriptors  {} routes\n", at_s, node,
                   taken.heap_kib, taken.descriptors, taken.routes);
    }
    std::fflush(stdout);
    return footprints;
}

} // namespace

TEST(nothing_grows_and_the_rates_still_converge) {
    const char* duration = std::getenv("SOAK_DURATION");
    const char* seed = std::getenv("SOAK_SEED");
    const auto end_s = static_cast<int>(parse_duration(duration ? duration : "30min") / 1s);
    CHECK_BETWEEN(end_s, 5 * calm_s, 86400);
    std::mt19937 random(parse_as<unsigned>(seed ? seed : "1"));
    const int middle_s = end_s / 2;
    std::string text = fmt::format("duration='{}s'\n", end_s) + soak_network();
    text += turmoil(calm_s, middle_s - calm_s, random);
    text += turmoil(middle_s, end_s - calm_s, random);
    LabRun trial(text);

    const auto first = take_stock(trial, calm_s);
    const auto middle = take_stock(trial, middle_s);
    const auto last = take_stock(trial, end_s);
    CHECK(first[2].routes == 2);
    for (std::size_t i = 0; i < first.size(); ++i) {
        CHECK(last[i].descriptors == first[i].descriptors && last[i].routes == first[i].routes);
        // The first half brings the heap to the size that the busiest moment needs.
        CHECK_BETWEEN(last[i].heap_kib, 1, middle[i].heap_kib + 128);
    }
    const PhaseFigures ending = figures_of(trial.result()).back();
    fmt::print("at the end: {:.2f} layers off, and a utility share of {:.3f}\n",
               ending.layers_off.value(), ending.utility_share.value());
    CHECK_BETWEEN(ending.layers_off.value(), 0, 1.25);
    CHECK_BETWEEN(ending.utility_share.value(), 0.97, 1.03);
}

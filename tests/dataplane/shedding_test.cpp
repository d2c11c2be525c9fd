// An overloaded link. A backlog outlasts its test, so each has a port to itself.
#include "dataplane/core/link_rules.h"
#include "tests/dataplane/packet_table.hpp"

namespace layercast::test {
namespace {

bool passes(Harness& harness, unsigned port, const Datagram& datagram) {
    return harness.receive(0, frames::build(datagram)).sent.contains(port);
}

TEST(an_overloaded_link_sheds_from_the_top_and_keeps_the_base_layer) {
    constexpr unsigned port = 7;
    constexpr unsigned rounds = 100;
    constexpr std::array<std::uint8_t, 6> layers{31, 20, 10, 1, 0, LC_ANNOUNCEMENT};
    Harness& harness = harness_under_test();
    // A frame takes 0.1 s of this link, beside which the time that the test takes is nothing.
    const lc_link_signal link{.shed_after_ns = 4'000'000'000, .ns_per_kib = 100'000'000};
    for (const bool ipv6 : {false, true})
        set_tables(harness, {.ipv6 = ipv6}, Route{{{.port = port}}}, {{port, link}});
    const lc_meter before = harness.dataplane().read_meter(harness.ports()[port].index);

    std::map<std::uint8_t, unsigned> passed;
    std::uint64_t shed = 0;
    for (unsigned round = 0; round < rounds; ++round)
        for (const std::uint8_t layer : layers) {
            if (passes(harness, port, {.ipv6 = round % 2 == 1, .layer = layer, .size = 1024}))
                ++passed[layer];
            else
                ++shed;
        }

    CHECK(0 < passed[31] && passed[31] < passed[20] && passed[20] < passed[10]);
    CHECK(passed[10] < passed[1] && passed[1] < rounds);
    CHECK(passed[0] == rounds && passed[LC_ANNOUNCEMENT] == rounds);
    const lc_meter after = harness.dataplane().read_meter(harness.ports()[port].index);
    CHECK(after.drops[LC_DROP_SHED] - before.drops[LC_DROP_SHED] == shed);
    CHECK(after.our_bytes - before.our_bytes == rounds * layers.size() * 1024);

    check_departure({.links = {{port, link}},
                     .port = port,
                     .in = {.layer = 31, .port = 5000},
                     .out = {{port, {.layer = 31, .port = 5000}}},
                     .foreign = true});
}

TEST(a_fast_link_books_in_steps_and_a_slow_one_books_every_byte) {
    for (const auto& [ns_per_kib, step] : {std::pair{1024U, 4096U}, {1024U * 1024, 1U}}) {
        const lc_link_signal link{.shed_after_ns = 20'000'000, .ns_per_kib = ns_per_kib};
        lc_backlog backlog{};
        lc_meter meter{};
        for (std::uint32_t bytes = 64; bytes < 9000; bytes += 97) {
            lc_offer_unshed(&link, &backlog, &meter, bytes, 1);
            CHECK(backlog.busy_until_ns == meter.our_bytes / step * step * ns_per_kib / 1024);
        }
    }
}

TEST(shedding_ends_when_the_backlog_has_drained) {
    constexpr unsigned port = 6;
    constexpr Datagram upper_layer{.layer = 3, .size = 1024};
    Harness& harness = harness_under_test();
    set_tables(harness, {}, Route{{{.port = port}}},
               {{port, {.shed_after_ns = 1'000'000, .ns_per_kib = 100'000'000}}});
    CHECK(eventually([&] { return !passes(harness, port, upper_layer); }));
    CHECK(eventually([&] { return passes(harness, port, upper_layer); }));
}

} // namespace
} // namespace layercast::test

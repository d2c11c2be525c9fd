#include "tests/tools/experiment/sim/networks.hpp"

using namespace layercast;
using namespace layercast::test;

TEST(join_experiments_find_the_capacity_from_the_queue_s_losses_alone) {
    const Run run = simulate(Dumbbell{}.under(Controller::rlm));
    CHECK_BETWEEN(Since(run, 0, 8s).mbit + Since(run, 1, 8s).mbit, 4.2, 5.05);
    // A link that sheds would have spared the base layers.
    std::uint64_t base_lost = 0;
    for (const RateSample& sample : run.rates)
        base_lost += sample.base_lost_packets;
    CHECK(base_lost > 0);
}

TEST(loss_driven_puts_every_session_under_rlm_whatever_it_names) {
    const auto packets_of = [](const Run& run) {
        std::vector<std::uint64_t> packets;
        packets.reserve(run.rates.size());
        for (const RateSample& sample : run.rates)
            packets.push_back(sample.packets);
        return packets;
    };
    const Scenario named = Dumbbell{.two = ", controller = 'max-min'"}.under(Controller::price);
    CHECK(packets_of(simulate(named, {.loss_driven = true})) ==
          packets_of(simulate(Dumbbell{}.under(Controller::rlm))));
}

TEST(a_receiver_s_notice_crosses_the_routers_to_the_source) {
    Simulation simulation(Dumbbell{}.under(Controller::rlm));
    int heard = 0;
    for (Duration time = 1s; time < 4s; time += 100ms) {
        simulation.run_until(time);
        const Source& source = *simulation.source(0);
        const lc_header header =
            source.header_for(source.branches().at(0), {.controller = raw(Controller::rlm)});
        const unsigned trying = simulation.receiver(0)->request().layers.value - 1;
        heard += lc_swap32(header.signal.payer) == 1U << trying ? 1 : 0;
    }
    CHECK_BETWEEN(heard, 24, 30);
}

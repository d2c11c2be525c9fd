// What the queues' counters add, against a fluid model of the queues in virtual time.
#include "agent/capacity/capacity.hpp"
#include "tests/agent/capacity/trees.hpp"
#include "tests/support/test.hpp"

#include <cmath>
#include <functional>

using namespace layercast;
using namespace layercast::test;

namespace {

/// What one leaf is offered, and what it can really send. In Mbit/s.
struct Flow {
    double ours = 0;
    double others = 0;
    double drains = 1e6;
};

class QueueRig {
public:
    explicit QueueRig(const std::vector<TcItem>& items, Capacity::Facts facts = {})
        : tree_(tree_of(items)) {
        facts.speed = Rate::mbit(1000);
        capacity_.update(facts, {tree_});
    }

    /// `flows` gives one for each leaf, in order.
    void run(Duration span, const std::function<std::vector<Flow>()>& flows) {
        for (const Time end = now + span; now < end;) {
            now += step;
            const auto leaves = leaves_of(tree_);
            const auto current = flows();
            for (std::size_t i = 0; i < current.size(); ++i)
                pass(current[i], const_cast<Queue&>(*leaves.at(i)));
            if (now >= next_sample_) {
                CHECK(capacity_.sample(now, {tree_}, meter_));
                next_sample_ = now + (capacity_.has_backlog() ? 20ms : 100ms);
            }
            least = std::min(least, mbit());
        }
    }
    void run(Duration span, const std::vector<Flow>& flows) {
        run(span, [&] { return flows; });
    }

    /// Other traffic as the link is told of it, over the next half second.
    double competing_mbit(const std::vector<Flow>& flows) {
        const std::uint64_t before = capacity_.at_bottleneck(now, meter_).other_bytes;
        run(500ms, flows);
        const std::uint64_t bytes = capacity_.at_bottleneck(now, meter_).other_bytes - before;
        return Rate::of_bytes(static_cast<double>(bytes), 500ms).in_mbit();
    }

    double mbit() const { return capacity_.reading().value().rate.in_mbit(); }
    CapacityFrom from() const { return capacity_.reading().value().from; }

    Time now{100s};
    double least = 1e9;

private:
    static constexpr Duration step = 10ms;
    static constexpr double frame = 1250;

    void pass(const Flow& flow, Queue& leaf) {
        const double ours = Rate::mbit(flow.ours).bytes_in(step);
        const double others = Rate::mbit(flow.others).bytes_in(step);
        meter_.our_bytes += static_cast<std::uint64_t>(ours);
        meter_.our_packets = meter_.our_bytes / static_cast<std::uint64_t>(frame);
        meter_.other_bytes += static_cast<std::uint64_t>(others);
        const double in_flight = Rate::mbit(flow.ours + flow.others).bytes_in(leaf.delay);
        QueueCounters& counters = leaf.counters;
        counters.backlog += ours + others;
        const double sent =
            std::clamp(counters.backlog - in_flight, 0.0, Rate::mbit(flow.drains).bytes_in(step));
        const double dropped = std::max(counters.backlog - sent - in_flight - 50 * frame, 0.0);
        counters.bytes += sent;
        counters.drops += dropped / frame;
        counters.backlog -= sent + dropped;
    }

    Queue tree_;
    Capacity capacity_;
    lc_meter meter_{};
    Time next_sample_;
};

std::vector<TcItem> plain_queue() {
    return {qdisc("pfifo", top, id(1))};
}

/// The default class has 1 Mbit/s, and the other 5.
std::vector<TcItem> two_classes() {
    return {htb(top, id(1), 1), htb_class(top, id(1, 1), 1, 1), htb_class(top, id(1, 2), 5, 5)};
}

} // namespace

TEST(what_leaves_a_backlogged_queue_is_learnt_in_about_a_second) {
    for (const double real : {0.5, 5.0, 300.0}) {
        QueueRig rig(plain_queue());
        rig.run(real < 1 ? 1500ms : 1s, {{.ours = 1.6 * real, .drains = real}});
        CHECK(rig.from() == CapacityFrom::learnt);
        CHECK_NEAR(rig.mbit(), real, 0.01 * real);
    }
}

TEST(a_configured_capacity_is_lowered_too_unless_learning_is_off) {
    for (const bool learns : {true, false}) {
        QueueRig rig(plain_queue(), {.configured = Rate::mbit(50), .learns = learns});
        rig.run(1s, {{.ours = 8, .drains = 5}});
        CHECK_NEAR(rig.mbit(), learns ? 5 : 50, 0.1);
    }
}

TEST(a_learnt_capacity_rests_and_falls_back_after_each_rise_until_the_link_is_faster) {
    QueueRig rig(plain_queue());
    double real = 5;
    double most = 0;
    const auto whole_layers = [&] {
        return std::vector<Flow>{{std::floor(std::min(0.95 * rig.mbit(), 20.0)), 0, real}};
    };
    rig.run(1s, whole_layers);
    rig.run(9s, [&] {
        CHECK_NEAR(rig.mbit(), 5, 0.05);
        return whole_layers();
    });
    rig.run(30s, [&] {
        most = std::max(most, rig.mbit());
        return whole_layers();
    });
    CHECK_BETWEEN(most, 5.5, 7.3); // under 7.37, at which a second layer too many would be taken
    real = 1000;
    rig.run(21s, whole_layers);
    CHECK(rig.from() == CapacityFrom::speed && rig.least > 4.9);
}

TEST(a_queue_that_is_not_short_of_capacity_teaches_nothing) {
    QueueRig saturated({tbf(top, id(1), 5)});
    saturated.run(2s, {{4, 4, 5}});
    CHECK(saturated.least == 5);

    QueueRig delay_line({netem(top, id(1), 0, 200ms)});
    delay_line.run(2s, {{.ours = 8}});
    CHECK(delay_line.least == 1000);

    // Bursts that keep the queue busy for four fifths of the time, in step with the samples.
    QueueRig bursty({tbf(top, id(1), 5)});
    bursty.run(3s, [&] {
        return std::vector<Flow>{{1, bursty.now.time_since_epoch() % 100ms == 0ms ? 30.0 : 0, 5}};
    });
    CHECK(bursty.least == 5);

    QueueRig stalled({tbf(top, id(1), 5)});
    stalled.run(1s, {{4, 4, 5}});
    stalled.run(50ms, {{4, 4, 0}});
    stalled.run(1s, {{4, 4, 5}});
    CHECK(stalled.least == 5);
}

TEST(the_counters_tell_which_class_a_filter_sends_us_to) {
    for (const double in_default_class : {0.0, 0.5, 20.0}) {
        QueueRig rig(two_classes());
        CHECK(rig.mbit() == 1);
        rig.run(1s, {{0, in_default_class, 1}, {0.9, 0, 5}});
        CHECK(rig.mbit() == 5 && rig.from() == CapacityFrom::shaper);
        rig.run(2s, {{0.9, 0, 1}, {}}); // the filter is deleted
        CHECK(rig.mbit() == 1);
    }
    QueueRig split(two_classes());
    split.run(1s, {{0.8, 0, 1}, {3, 0, 5}});
    CHECK(split.mbit() == 6);
}

TEST(traffic_in_another_class_does_not_compete_with_ours_and_that_in_our_own_does) {
    QueueRig rig(two_classes());
    const std::vector<Flow> flows{{0, 30, 1}, {3, 0, 5}};
    rig.run(1s, flows);
    CHECK_NEAR(rig.competing_mbit(flows), 0, 0.05);
    const std::vector<Flow> shared{{0, 30, 1}, {3, 1.5, 5}};
    rig.run(1s, shared);
    CHECK_NEAR(rig.competing_mbit(shared), 1.5, 0.05);
    CHECK(rig.mbit() == 5);
}

TEST(when_one_queue_of_an_mq_overflows_the_total_is_learnt_and_not_lowered_as_it_drains) {
    QueueRig rig({qdisc("mq", top, id(1)), tbf(id(1, 1), id(2), 3), tbf(id(1, 2), id(3), 3)});
    rig.run(2s, {{4, 0, 3}, {2, 0, 3}});
    rig.run(2s, {{2.7, 0, 3}, {1, 0, 3}});
    CHECK(rig.from() == CapacityFrom::learnt);
    CHECK_NEAR(rig.mbit(), 5, 0.05);
}

TEST(an_mq_has_the_sum_of_its_queues_until_the_only_one_that_we_use_is_full) {
    QueueRig rig({qdisc("mq", top, id(1)), tbf(id(1, 1), id(2), 5), tbf(id(1, 2), id(3), 5)});
    rig.run(1s, {{4, 0, 5}, {}});
    CHECK(rig.mbit() == 10);
    rig.run(1s, {{8, 0, 5}, {}});
    rig.run(20s, {{4, 0, 5}, {}});
    CHECK(rig.mbit() == 5 && rig.from() == CapacityFrom::shaper);
    rig.run(1s, {{2, 0, 5}, {2, 0, 5}});
    CHECK(rig.mbit() == 10);
}

// How each served interface's capacity is found and kept up to date.
#include "agent/input/quantity.hpp"
#include "agent/router/log.hpp"
#include "agent/router/ports.hpp"

namespace layercast {
namespace {

constexpr Duration sample_interval = 100ms;
/// Often enough to see a queue run empty between bursts.
constexpr Duration backlog_sample_interval = 20ms;

/// A shaper that follows a trace changes many times a second, and a learnt capacity always does.
void log_capacity(Time now, Ports::Served& served) {
    const Capacity::Reading& reading = served.reading;
    const Capacity::Reading& logged = served.logged;
    const bool has_moved = reading.stated != logged.stated || reading.rate < logged.rate / 2;
    const bool is_due = reading.from != logged.from ? now >= served.logged_at + 500ms
                                                    : has_moved && now >= served.logged_at + 5s;
    if (!is_due && served.logged_at != Time{})
        return;
    log_line("{}: {} at {}, {}{}", served.port.name,
             served.settings.forwards ? "forwarding" : "metering and marking",
             describe_rate(reading.rate), reading.detail,
             reading.from == CapacityFrom::nominal_speed
                 ? ": if the link is slower, set capacity in the configuration"
                 : "");
    served.logged = reading;
    served.logged_at = now;
}

} // namespace

std::set<IfIndex> Ports::devices_of(IfIndex index, const Wire& wire) const {
    auto devices = devices_under(kernel_, index);
    if (wire)
        devices.merge(devices_under(kernel_, wire->underlying));
    return devices;
}

std::vector<Queue> Ports::queues_of(IfIndex index, const Wire& wire,
                                    const QueueTrees& trees) const {
    auto series = queues_in_series(kernel_, trees, index);
    auto below = queues_in_series(kernel_, trees, wire ? wire->underlying : IfIndex::none);
    series.insert(series.end(), below.begin(), below.end());
    return series;
}

Capacity::Facts Ports::facts_of(const InterfaceConfig& config, const Port& port,
                                const Wire& wire) const {
    Capacity::Facts facts{
        .configured = config.capacity, .learns = config.learn_capacity, .queues_count_all = !wire};
    // The drivers that send through the kernel make up a speed.
    const auto* underlying = wire ? kernel_.find(wire->underlying) : nullptr;
    if (wire && !underlying && wire->speed_bps > 0) {
        facts.speed = Rate{wire->speed_bps};
    } else if (!wire || underlying) {
        const Port& real = underlying ? underlying->port : port;
        facts.speed = link_speed(real);
        facts.speed_is_nominal = has_nominal_speed(kernel_, real.index);
    }
    return facts;
}

void Ports::apply(Time now, Served& served, const Capacity::Reading& reading, Dataplane& dataplane,
                  Router& router) {
    served.reading = reading;
    served.settings.capacity = reading.rate;
    dataplane.set_capacity(served.port.index, reading.rate.bps);
    router.set_interface(now, served.port.index, served.settings);
    log_capacity(now, served);
}

void Ports::sample(Time now, Dataplane& dataplane, Router& router) {
    if (now >= sampling_.resting_until())
        sampling_.run(now, [&] {
            sample_queues(now, dataplane, router);
            return backlog_ ? backlog_sample_interval : sample_interval;
        });
}

void Ports::sample_queues(Time now, Dataplane& dataplane, Router& router) {
    std::map<IfIndex, Wire> busy;
    std::set<IfIndex> devices;
    for (auto& [index, served] : served_) {
        log_capacity(now, served);
        if (served.capacity.wants_sample(dataplane.read_meter(index)))
            devices.merge(devices_of(index, busy[index] = dataplane.wire_of(served.port.name)));
    }
    const QueueTrees trees = read_queue_trees(queries_, kernel_, devices);
    backlog_ = false;
    for (const auto& [index, wire] : busy) {
        Served& served = served_.at(index);
        if (!served.capacity.sample(now, queues_of(index, wire, trees),
                                    dataplane.read_meter(index))) {
            watches_[served.port.name].retry_at = now; // as when cake sets its own rate
            continue;
        }
        backlog_ = backlog_ || served.capacity.has_backlog();
        if (const auto reading = served.capacity.reading(); reading && *reading != served.reading)
            apply(now, served, *reading, dataplane, router);
    }
}

lc_meter Ports::at_bottleneck(Time now, IfIndex index, const lc_meter& meter) {
    const auto found = served_.find(index);
    return found == served_.end() ? meter : found->second.capacity.at_bottleneck(now, meter);
}

std::map<IfIndex, QueueCounters> Ports::queue_counters(Dataplane& dataplane) {
    std::set<IfIndex> devices;
    for (const auto& [index, served] : served_)
        devices.merge(devices_under(kernel_, index));
    const QueueTrees trees = read_queue_trees(queries_, kernel_, devices);
    std::map<IfIndex, QueueCounters> totals;
    for (const auto& [index, served] : served_) {
        QueueCounters& total = totals[index];
        for (const Queue& tree : queues_in_series(kernel_, trees, index)) {
            total.drops += tree.counters.drops;
            total.backlog += tree.counters.backlog;
        }
        if (const Wire wire = dataplane.wire_of(served.port.name)) {
            total.drops += static_cast<double>(wire->queue_drops);
            total.backlog += wire->queued_bytes;
        }
    }
    return totals;
}

} // namespace layercast

#include "tools/experiment/report/optima.hpp"

#include "tools/common/scenario/trace.hpp"
#include "tools/experiment/report/phase.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ctime>
#include <stdexcept>

namespace layercast {
namespace {

/// The processor time that a run's searches for the best whole layers share. Most take a few
/// milliseconds, and leave the rest to the hard ones.
constexpr Duration all_searches_time = 30s;
constexpr Duration shortest_reference_search = 50ms;

Duration processor_time() {
    return from_seconds(static_cast<double>(std::clock()) / CLOCKS_PER_SEC);
}

std::vector<Optima::Stretch> stretches_of(const Scenario& scenario,
                                          const std::vector<const CapacityTrace*>& traces) {
    std::vector<Optima::Stretch> stretches;
    for (const auto [start, end] : phases_of(scenario)) {
        stretches.push_back({start, end});
        for (Duration time = (start / trace_step + 1) * trace_step; !traces.empty() && time < end;
             time += trace_step)
            if (std::ranges::any_of(traces, [&](const CapacityTrace* trace) {
                    return trace->rate_at(time) != trace->rate_at(time - trace_step);
                })) {
                stretches.back().end = time;
                stretches.push_back({time, end});
            }
    }
    return stretches;
}

} // namespace

const Optima::Stretch& Optima::at(Duration time) const {
    return std::ranges::upper_bound(stretches, time, {}, &Stretch::start)[-1];
}

Reference Optima::mean(Duration start, Duration end) const {
    Reference sum{.best_layers_proved = true};
    for (const Stretch* stretch = &at(start); stretch <= &at(end - 1ns); ++stretch) {
        if (!stretch->reference)
            throw std::runtime_error(stretch->why_not);
        const Reference& each = *stretch->reference;
        const double weight =
            to_seconds(std::min(end, stretch->end) - std::max(start, stretch->start)) /
            to_seconds(end - start);
        sum.objective = each.objective;
        sum.best_layers_utility += weight * each.best_layers_utility;
        sum.best_layers_proved = sum.best_layers_proved && each.best_layers_proved;
        sum.rates.resize(each.rates.size());
        sum.best_layers_rates.resize(each.rates.size());
        for (std::size_t receiver = 0; receiver < each.rates.size(); ++receiver) {
            sum.rates[receiver] += weight * each.rates[receiver];
            sum.best_layers_rates[receiver] += weight * each.best_layers_rates[receiver];
        }
    }
    return sum;
}

Optima optima_of(const Scenario& scenario, OptimumCache& cache,
                 const std::map<Duration, Reference>& known) {
    if (scenario.links.empty())
        return {{{0s, scenario.duration, {}, "There is no optimum without a scenario."}}};
    std::vector<const CapacityTrace*> traces;
    for (const auto& link : scenario.links)
        if (link.trace && std::ranges::count(traces, link.trace.get()) == 0)
            traces.push_back(link.trace.get());

    Optima optima{stretches_of(scenario, traces)};
    const Duration deadline = processor_time() + all_searches_time;
    auto left = std::ssize(optima.stretches);
    for (auto& stretch : optima.stretches) {
        const Duration search_time =
            std::clamp<Duration>((deadline - processor_time()) / left--, shortest_reference_search,
                                 longest_reference_search);
        try {
            stretch.reference = traces.empty() && known.contains(stretch.start)
                                    ? known.at(stretch.start)
                                    : cache.reference_at(scenario, stretch.start, search_time);
        } catch (const std::runtime_error& error) {
            stretch.why_not = fmt::format("There is no optimum: {}.", error.what());
        }
    }
    return optima;
}

Optima optima_of(const Scenario& scenario) {
    OptimumCache cache;
    return optima_of(scenario, cache);
}

} // namespace layercast

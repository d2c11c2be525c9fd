#include "tools/experiment/report/figures.hpp"

#include "tools/experiment/report/sample_index.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

namespace layercast {
namespace {

constexpr double settled_within_layers = 1.05;

struct SampleTotals {
    std::size_t found = 0;
    std::size_t missing = 0;
    RateSample sum;

    void add(Samples samples) {
        for (const RateSample* sample : samples) {
            if (sample == nullptr) {
                ++missing;
                continue;
            }
            ++found;
            sum.received += sample->received;
            sum.layer_changes += sample->layer_changes;
            sum.packets += sample->packets;
            sum.lost_packets += sample->lost_packets;
            sum.base_packets += sample->base_packets;
            sum.base_lost_packets += sample->base_lost_packets;
        }
    }
};

/// The mean received rate, if at least half of the samples are there.
std::optional<Rate> mean_received(Samples samples) {
    SampleTotals totals;
    totals.add(samples);
    if (totals.found == 0 || totals.found < totals.missing)
        return std::nullopt;
    return totals.sum.received / static_cast<double>(totals.found);
}

double mean_utility(Samples samples, const Utility& utility) {
    double sum = 0;
    double count = 0;
    for (const RateSample* sample : samples)
        if (sample != nullptr) {
            sum += utility.value(sample->received);
            ++count;
        }
    return sum / count;
}

std::optional<double> lost_part(std::uint64_t lost, std::uint64_t arrived) {
    if (lost + arrived == 0)
        return std::nullopt;
    return static_cast<double>(lost) / static_cast<double>(lost + arrived);
}

/// Works out one phase's figures, a step at a time.
class PhaseJudge {
public:
    PhaseJudge(const Scenario& scenario, const SampleIndex& index, Phase phase)
        : scenario_(scenario), index_(index), figures_{.phase = phase} {}

    PhaseFigures judge(const Referee& referee) && {
        find_receivers();
        if (figures_.receivers.empty()) {
            note("No receiver is present.");
            return std::move(figures_);
        }
        count_packets_and_changes();
        if (tail(figures_.receivers[0].receiver).empty()) {
            note("The phase is too short to have a tail.");
            return std::move(figures_);
        }
        consult(referee);
        if (every_tail_is_known()) {
            share_utility();
            if (every_session_has_layers()) {
                measure_layers_off();
                time_settling();
            }
        }
        return std::move(figures_);
    }

private:
    Samples whole(std::size_t receiver) const {
        return index_.inside(receiver, figures_.phase.start, figures_.phase.end);
    }
    Samples tail(std::size_t receiver) const {
        return index_.inside(receiver, figures_.phase.tail_start(), figures_.phase.end);
    }
    const LayerTable& layers_of(std::size_t receiver) const {
        return scenario_.sessions[scenario_.receivers[receiver].session].layers;
    }
    void note(std::string text) { figures_.notes.push_back(std::move(text)); }

    void find_receivers() {
        for (std::size_t receiver = 0; receiver < scenario_.receivers.size(); ++receiver)
            if (scenario_.receivers[receiver].present_at(figures_.phase.start))
                figures_.receivers.push_back({receiver, mean_received(tail(receiver))});
    }

    void consult(const Referee& referee) {
        if (scenario_.links.empty()) {
            note("There is no optimum without a scenario.");
            return;
        }
        try {
            figures_.reference = referee(scenario_, figures_.phase.start);
        } catch (const std::runtime_error& error) {
            note(fmt::format("There is no optimum: {}.", error.what()));
            return;
        }
        for (auto& each : figures_.receivers)
            each.optimum = figures_.reference->rates.at(each.receiver);
    }

    void count_packets_and_changes() {
        SampleTotals all;
        SampleTotals late;
        for (const auto& each : figures_.receivers) {
            all.add(whole(each.receiver));
            late.add(tail(each.receiver));
        }
        figures_.loss = lost_part(all.sum.lost_packets, all.sum.packets);
        figures_.tail_loss = lost_part(late.sum.lost_packets, late.sum.packets);
        figures_.base_loss = lost_part(all.sum.base_lost_packets, all.sum.base_packets);
        if (late.found > 0)
            figures_.layer_changes =
                static_cast<double>(late.sum.layer_changes) * 60 /
                (static_cast<double>(late.found) * to_seconds(sample_interval));
        if (all.missing > 0)
            note(
                fmt::format("{} of {} samples are missing.", all.missing, all.missing + all.found));
        if (all.found > 0 && !figures_.loss)
            note("No packet arrived, so loss cannot be counted.");
    }

    /// A figure over only some of the receivers would flatter the run.
    bool every_tail_is_known() {
        for (const auto& each : figures_.receivers)
            if (!each.tail_mean) {
                note(fmt::format("{} has too few samples in the tail to judge the phase.",
                                 scenario_.receivers[each.receiver].name));
                return false;
            }
        return true;
    }

    bool every_session_has_layers() {
        for (const auto& each : figures_.receivers)
            if (layers_of(each.receiver).empty()) {
                note("The layers' sizes are unknown, so nothing can be measured in layers.");
                return false;
            }
        return true;
    }

    void share_utility() {
        if (!figures_.reference)
            return;
        double total = 0;
        for (const auto& each : figures_.receivers)
            total += mean_utility(tail(each.receiver), scenario_.receivers[each.receiver].utility);
        figures_.utility = total;
        const double best = figures_.reference->best_layers_utility;
        if (total >= 0 && best > 0)
            figures_.utility_share = total / best;
        else
            note(fmt::format("A share of utility has no meaning here: the total is {:.4g}, and the "
                             "best in whole layers {:.4g}.",
                             total, best));
        if (figures_.utility_share && !figures_.reference->best_layers_proved)
            note("The best utility in whole layers is not proved, so the share may be too high.");
    }

    void measure_layers_off() {
        if (!figures_.reference)
            return;
        double most = 0;
        for (const auto& each : figures_.receivers)
            most = std::max(most, std::abs((*each.tail_mean - *each.optimum) /
                                           layers_of(each.receiver).largest()));
        figures_.layers_off = most;
    }

    /// How many samples pass before the receiver's seconds all stay near its tail mean.
    std::size_t samples_to_settle(const ReceiverFigures& each) const {
        const Samples samples = whole(each.receiver);
        const Rate band = settled_within_layers * layers_of(each.receiver).largest();
        for (std::size_t after = samples.size() - samples_a_second + 1; after > 0; --after) {
            const auto mean = mean_received(samples.subspan(after - 1, samples_a_second));
            if (!mean || std::abs((*mean - *each.tail_mean).bps) > band.bps)
                return after;
        }
        return 0;
    }

    void time_settling() {
        const std::size_t samples = whole(figures_.receivers[0].receiver).size();
        if (samples < samples_a_second) {
            note("The phase is too short to have a settling time.");
            return;
        }
        std::size_t slowest = 0;
        for (const auto& each : figures_.receivers)
            slowest = std::max(slowest, samples_to_settle(each));
        const Duration start = figures_.phase.start;
        if (slowest + samples_a_second > samples)
            figures_.settling_time = never_settled;
        else if (slowest == 0)
            figures_.settling_time = 0s;
        else
            figures_.settling_time =
                start_of_interval(first_interval_from(start) + slowest) - start;
    }

    const Scenario& scenario_;
    const SampleIndex& index_;
    PhaseFigures figures_;
};

} // namespace

std::vector<PhaseFigures> figures_of(const Run& run, const Referee& referee) {
    const SampleIndex index(run);
    std::vector<PhaseFigures> figures;
    for (const Phase phase : phases_of(run.scenario))
        figures.push_back(PhaseJudge(run.scenario, index, phase).judge(referee));
    return figures;
}

} // namespace layercast

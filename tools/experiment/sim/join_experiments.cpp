#include "tools/experiment/sim/join_experiments.hpp"

#include <algorithm>
#include <utility>

namespace layercast::sim {
namespace {

/// Shorter than the published timers, which would take minutes over twenty layers.
constexpr Duration shortest_join_timer = 500ms;
constexpr Duration longest_join_timer = 60s;
/// How long a queue may take to fill and show that an experiment has failed.
constexpr Duration detection_time = 1s;
constexpr int join_back_off = 4;
constexpr double lasting_loss = 0.02;

} // namespace

JoinExperiments::JoinExperiments(Time now, Duration interval, const Receiver::Totals& totals,
                                 Notice& notice, Random& random)
    : now_(now), interval_(interval), totals_(totals), notice_(notice), random_(random) {
    join_timers_.fill(shortest_join_timer);
    set_join_timer();
}

Request JoinExperiments::update(const LayerTable& layers, Bounds bounds) {
    now_ += interval_;
    const bool lossy = std::exchange(lost_, totals_.lost) < totals_.lost;
    if (state_ == State::steady && lossy)
        react_to_loss();
    else if (now_ >= state_until_)
        leave_state();
    if (state_ == State::steady && now_ >= join_at_ && held_ < layers.round_down(bounds.high))
        try_next_layer();
    held_ = std::clamp(held_, layers.round_down(bounds.low), layers.round_down(bounds.high));
    return {layers.level(held_), held_};
}

void JoinExperiments::react_to_loss() {
    if (now_ < experiment_until_)
        return drop_layer();
    if (now_ < notice_.until && notice_.layers.value == held_.value + 1)
        back_off(notice_.layers);
    enter(State::waiting);
}

void JoinExperiments::leave_state() {
    const auto lost = static_cast<double>(totals_.lost - at_state_start_.lost);
    const auto arrived = static_cast<double>(totals_.packets - at_state_start_.packets);
    if (state_ == State::measuring && lost > lasting_loss * (lost + arrived))
        return drop_layer();
    // A layer that has held through a quiet spell is the sooner tried again.
    if (Duration& timer = join_timers_[held_.value]; state_ == State::steady)
        timer = std::max(timer * 2 / 3, shortest_join_timer);
    enter(state_ == State::waiting ? State::measuring : State::steady);
}

void JoinExperiments::enter(State state) {
    state_ = state;
    state_until_ = now_ + detection_time;
    at_state_start_ = totals_;
}

void JoinExperiments::drop_layer() {
    const LayerCount failed = held_;
    held_.value = std::max(held_.value, 2U) - 1;
    back_off(failed);
    experiment_until_ = {};
    enter(State::draining);
}

void JoinExperiments::back_off(LayerCount layers) {
    Duration& timer = join_timers_[layers.value];
    timer = std::min(join_back_off * timer, longest_join_timer);
    set_join_timer();
}

void JoinExperiments::try_next_layer() {
    ++held_.value;
    experiment_until_ = now_ + detection_time;
    notice_ = {held_, experiment_until_};
    set_join_timer();
}

void JoinExperiments::set_join_timer() {
    const Duration timer = join_timers_[held_.value + 1];
    join_at_ = now_ + timer / 2 + random_.up_to(timer);
}

} // namespace layercast::sim

#pragma once

#include "control/protocol/receiver.hpp"
#include "tools/common/random.hpp"

namespace layercast::sim {

/// The baseline, after receiver-driven layered multicast (McCanne, Jacobson and Vetterli, 1996):
/// add a layer when its timer fires, and on loss drop it and back that timer off.
class JoinExperiments final : public RateControl {
public:
    /// A session's latest experiment. Its receivers all hear of it at once, and learn from it.
    struct Notice {
        LayerCount layers;
        Time until;
    };

    JoinExperiments(Time now, Duration interval, const Receiver::Totals& totals, Notice& notice,
                    Random& random);

    void observe(const Observation& /*packet*/) override {}
    Request update(const LayerTable& layers, Bounds bounds) override;

private:
    enum class State {
        steady,
        waiting,   ///< for loss that may be another receiver's experiment to pass
        measuring, ///< whether it lasts
        draining,  ///< after a drop, until the queues have emptied
    };

    void react_to_loss();
    void leave_state();
    void enter(State state);
    void drop_layer();
    void back_off(LayerCount layers);
    void try_next_layer();
    void set_join_timer();

    Time now_;
    Duration interval_;
    const Receiver::Totals& totals_;
    Notice& notice_;
    Random& random_;

    LayerCount held_{1};
    State state_ = State::steady;
    Time state_until_;
    LossGuard::Counts at_state_start_;
    std::uint64_t lost_ = 0;
    Time experiment_until_;
    Time join_at_;
    /// By the layer count that an experiment would reach.
    std::array<Duration, max_layers.value + 2> join_timers_;
};

} // namespace layercast::sim

#pragma once

#include "control/model/layer_table.hpp"
#include "control/model/settings.hpp"
#include "control/model/utility.hpp"
#include "control/wire/rate_packet.hpp"

#include <memory>

namespace layercast {

struct ReceiverSettings {
    Utility utility;
    Rate min;                     ///< the paper's b
    Rate max = Rate::unlimited(); ///< and its B
    PenaltySettings penalty;
    Timers timers;

    /// Throws InputError.
    void validate() const;
};

/// A receiver's side of a controller.
class RateControl {
public:
    /// What one packet says of its path.
    struct Observation {
        const lc_signal& signal;
        bool charged; ///< this receiver is the payer
        bool marked;  ///< with CE
        std::uint8_t epoch = 0;
    };

    /// The rates that may be asked for now.
    struct Bounds {
        Rate low;
        Rate high;
    };

    virtual ~RateControl() = default;

    virtual void observe(const Observation& packet) = 0;
    /// To be called once a rate interval, while packets arrive.
    virtual Request update(const LayerTable& layers, Bounds bounds) = 0;
};

/// Null for a controller that this version does not have.
std::unique_ptr<RateControl> make_rate_control(Controller controller, Feedback feedback,
                                               const ReceiverSettings& settings);

} // namespace layercast

#include "control/controllers/rate_control.hpp"

#include "control/controllers/bidding/bid_control.hpp"
#include "control/controllers/penalty/penalty_control.hpp"
#include "control/model/input_error.hpp"

#include <cmath>

namespace layercast {

void ReceiverSettings::validate() const {
    utility.validate();
    penalty.validate();
    timers.validate();
    if (!(min >= Rate{} && std::isfinite(min.bps)))
        throw InputError("the minimum rate must be 0 or more");
    if (!(max >= min))
        throw InputError("the maximum rate must not be below the minimum");
}

std::unique_ptr<RateControl> make_rate_control(Controller controller, Feedback feedback,
                                               const ReceiverSettings& settings) {
    if (controller == Controller::penalty)
        return std::make_unique<PenaltyControl>(settings.utility, settings.penalty, feedback);
    if (controller == Controller::price || controller == Controller::max_min)
        return std::make_unique<BidControl>(controller, settings.utility,
                                            settings.timers.rate_interval);
    return nullptr;
}

} // namespace layercast

#pragma once

#include "agent/router/ports.hpp"

namespace layercast {

/// Logs what has gone wrong, in a few lines every ten seconds at most, whatever the traffic.
class RateLimitedLog {
public:
    explicit RateLimitedLog(Time now);

    void review(Time now, const Router& router, const Ports& ports);

private:
    void review_sessions(const Router& router, const Ports& ports);

    Time next_review_;
    std::map<IfIndex, Refusals> refusals_;
    /// Sessions that had heard no announcement at the last review, and whether that was logged.
    std::map<SessionId, bool> unanswered_;
};

} // namespace layercast

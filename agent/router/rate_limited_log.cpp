#include "agent/router/rate_limited_log.hpp"

#include "agent/os/rate_channel.hpp"
#include "agent/router/log.hpp"

namespace layercast {
namespace {

constexpr Duration review_interval = 10s;

void log_refusals(std::string_view where, const Refusals& now, const Refusals& before) {
    std::string causes;
    const auto names = names_of(Refusal{});
    for (std::size_t i = 0; i < names.size(); ++i)
        if (const auto cause = static_cast<Refusal>(i); now[cause] > before[cause])
            causes += fmt::format(" {} {}", now[cause] - before[cause], names[i]);
    if (!causes.empty())
        log_line("{}: requests refused:{}", where, causes);
}

} // namespace

RateLimitedLog::RateLimitedLog(Time now) : next_review_(now + review_interval) {}

void RateLimitedLog::review(Time now, const Router& router, const Ports& ports) {
    if (now < next_review_)
        return;
    next_review_ = now + review_interval;
    std::map<IfIndex, Refusals> current{{IfIndex::none, router.stray_refusals()}};
    for (const auto& [index, interface] : router.interfaces())
        current.emplace(index, interface.refusals);
    for (const auto& [index, refusals] : current)
        log_refusals(index == IfIndex::none ? "other interfaces"
                                            : ports.served().at(index).port.name,
                     refusals, refusals_[index]);
    refusals_ = std::move(current);
    review_sessions(router, ports);
}

void RateLimitedLog::review_sessions(const Router& router, const Ports& ports) {
    std::map<SessionId, bool> unanswered;
    bool logged_one = false;
    for (const auto& [id, session] : router.sessions()) {
        if (!session.layers.empty() || session.parent.is_self)
            continue;
        const auto earlier = unanswered_.find(id);
        unanswered[id] = earlier != unanswered_.end();
        if (earlier != unanswered_.end() && !earlier->second && !std::exchange(logged_one, true))
            log_line("{}: {}", id.text(),
                     no_answer_from(session.parent.address,
                                    ports.served().at(session.parent.interface).port.name));
    }
    unanswered_ = std::move(unanswered);
}

} // namespace layercast

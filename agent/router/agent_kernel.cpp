// How the agent follows the kernel's interfaces, queues and routes.
#include "agent/os/clock.hpp"
#include "agent/router/agent.hpp"

#include <malloc.h>

namespace layercast {
namespace {

/// The kernel's changes are taken in together, however many it makes in this time.
constexpr Duration shortest_rest_from_kernel = 20ms;
constexpr Duration review_interval = 50ms;
constexpr Duration pruning_interval = 1s;

} // namespace

void Agent::follow_kernel(bool everything) {
    const Time now = monotonic_now();
    following_.run(now, [&] {
        KernelTables::Changes changes = kernel_.refresh();
        changes.unknown = changes.unknown || everything;
        bool links_changed = static_cast<bool>(changes);
        if (links_changed) {
            for (auto& family : families_)
                family.listener.follow_interfaces();
            std::erase_if(health_.strays,
                          [&](const auto& entry) { return !kernel_.find(entry.first); });
        }
        ports_.take_changes(changes);
        if (changes || now >= ports_.next_retry())
            links_changed =
                ports_.reconcile(now, changes, config_.interfaces, *dataplane_, *router_) ||
                links_changed;
        if (parents_.follow(now, links_changed))
            router_->on_routes_changed();
        return shortest_rest_from_kernel;
    });
    advance();
}

/// What is due by the clock.
void Agent::review(Time now) {
    if (now >= std::max(ports_.next_retry(), following_.resting_until()))
        follow_kernel();
    hooks_.review(now, ports_, *dataplane_);
    ports_.sample(now, *dataplane_, *router_);
    if (now < next_review_)
        return;
    next_review_ = now + review_interval;
    if (parents_.review(now))
        router_->on_routes_changed();
    if (now < next_pruning_)
        return;
    next_pruning_ = now + pruning_interval;
    std::set<Address> sources;
    for (const auto& [id, session] : router_->sessions())
        sources.insert(id.source);
    parents_.keep_only(sources);
    warnings_.review(now, status_sources());
    malloc_trim(0); // dividing the links among many sessions takes much memory for a moment
}

std::optional<Parent> Agent::parent_toward(const Address& source) {
    return parents_.toward(monotonic_now(), source, hint_);
}

lc_meter Agent::read_meter(IfIndex interface) {
    return ports_.at_bottleneck(monotonic_now(), interface, dataplane_->read_meter(interface));
}

} // namespace layercast

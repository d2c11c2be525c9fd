#include "agent/router/agent.hpp"

#include "agent/os/announcement_channel.hpp"
#include "agent/os/clock.hpp"
#include "agent/router/backend.hpp"
#include "agent/router/log.hpp"
#include "agent/router/obstacles.hpp"
#include "control/model/input_error.hpp"

#include <malloc.h>

#include <thread>

namespace layercast {
namespace {

constexpr Duration tolerated_lateness = 10ms;
constexpr Duration tidying_interval = 1s;

} // namespace

Agent::Agent(std::string config_path)
    : config_path_(std::move(config_path)),
      config_(read_config(config_path_)), signals_{SIGINT, SIGTERM, SIGHUP, SIGUSR2},
      ports_(kernel_),
      parents_(kernel_, [this](IfIndex index) { return ports_.forwards_on(index); }),
      kernel_watch_(kernel_, ports_, parents_), health_{monotonic_now()},
      warnings_(health_.started) {
    // All that can refuse comes before the dataplane, whose end would stop inherited traffic.
    ports_.check_kinds(config_.interfaces);
    check_dpdk_devices(config_, kernel_);
    const auto present = ports_.claim(config_.interfaces);
    control_.emplace(config_.control_socket);
    joins_.emplace(config_, ports_); // it forks, which is best done before there are threads
    for (const int fd : sockets_.emplace(kernel_, ports_, health_).fds())
        poller_.add(fd);
    for (const int fd : repair_sockets_.emplace(kernel_, health_).fds())
        poller_.add(fd);
    poller_.add(signals_.fd());
    dataplane_ = make_dataplane(config_, present);
    kernel_.refresh(); // it may have made interfaces
    sockets_->follow_interfaces();

    const auto inherited = dataplane_->inherited_routes();
    const ChildId self =
        inherited.empty() ? random_child_id() : ChildId{lc_swap32(inherited.front().route.self)};
    const Time now = monotonic_now();
    router_.emplace(now, config_.router, self, static_cast<Router::Surroundings&>(*this));
    ports_.reconcile(now, {}, config_.interfaces, *dataplane_, *router_);
    for (const auto& [key, route] : inherited) {
        hint_ = {.in_use = IfIndex{route.parent_interface}};
        router_->adopt(now, SessionId::from_key(key), route);
    }
    hint_ = {};
    if (!inherited.empty())
        log_line("took over {} running sessions", inherited.size());
    advance();
    hooks_.review(now, ports_, *dataplane_);
}

Agent::Ending Agent::run() {
    while (!stopped_by_) {
        const Time now = monotonic_now();
        const auto sleep =
            coalescing_.next_sleep(now, *router_, config_.router.timers.rate_interval);
        const Time deadline = std::min(
            {sleep.deadline, ports_.sample_deadline(),
             watch_unless_resting(now, control_->fd(), control_->resting_until()),
             watch_unless_resting(now, kernel_watch_.fd(), kernel_watch_.resting_until())});

        std::this_thread::sleep_until(std::min(sleep.input_from, deadline));
        const auto ready = poller_.wait(deadline);
        health_.time_late += std::max(monotonic_now() - deadline - tolerated_lateness, Duration{});
        receive_announcements(); // before the rate packets that report on them
        for (const int fd : ready)
            handle(fd);
        review(monotonic_now());
        advance();
    }
    if (stopped_by_ == SIGUSR2) {
        const std::string_view obstacle = obstacle_to_takeover();
        if (obstacle.empty()) {
            log_line("leaving {} sessions running for the next agent, which has {:g} s to start",
                     router_->sessions().size(), to_seconds(config_.router.timers.hold_time));
            return Ending::handed_over;
        }
        log_line("this restart interrupts the sessions, since {}", obstacle);
    }
    router_->leave_all();
    advance();
    return Ending::stopped;
}

std::string_view Agent::obstacle_to_takeover() const {
    if (config_.dataplane == DataplaneKind::dpdk)
        return "DPDK forwards only while its process runs";
    try {
        const Config next = read_config(config_path_);
        if (next.dataplane != config_.dataplane)
            return "the configuration names another dataplane";
        const auto is_served = [&](const InterfaceConfig& interface) {
            const auto* device = kernel_.find(interface.name);
            return device != nullptr && ports_.served().contains(device->port.index);
        };
        return std::ranges::any_of(next.interfaces, is_served)
                   ? ""
                   : "the configuration lists no interface that is served now";
    } catch (const InputError&) {
        return {}; // it may have keys that only a newer version knows
    }
}

Time Agent::watch_unless_resting(Time now, int fd, Time resting_until) {
    const bool resting = now < resting_until;
    if (resting && watched_.erase(fd) > 0)
        poller_.remove(fd);
    if (!resting && watched_.insert(fd).second)
        poller_.add(fd);
    return resting ? resting_until : never;
}

void Agent::handle(int fd) {
    if (sockets_->owns(fd)) {
        const Time now = monotonic_now();
        if (const auto packets = sockets_->receive(now, fd, config_.authenticator, *router_, hint_))
            coalescing_.received(now, *packets);
        return;
    }
    if (repair_sockets_->receive(monotonic_now(), fd, config_.authenticator, *router_))
        return;
    if (fd == control_->fd())
        return control_->serve([this](std::string_view request, bool privileged) {
            return answer(request, privileged);
        });
    if (fd != signals_.fd())
        return follow_kernel();
    if (const auto signal = signals_.take(); signal == SIGHUP)
        reload();
    else
        stopped_by_ = signal;
}

void Agent::receive_announcements() {
    std::size_t count = 0;
    dataplane_->take_announcements([&](const lc_session_key& key, ByteView payload, Time arrival) {
        HeardAnnouncement& heard = heard_[count++];
        heard.session = SessionId::from_key(key);
        heard.arrival = arrival;
        heard.payload.assign(payload.begin(), payload.end());
        if (count == heard_.size())
            read_announcements(std::span(heard_).first(std::exchange(count, 0)));
    });
    if (count > 0)
        read_announcements(std::span(heard_).first(count));
}

void Agent::read_announcements(std::span<const HeardAnnouncement> heard) {
    const Time now = monotonic_now();
    const Duration unix_time = unix_now();
    router_->expect_announcements(heard);
    for (const auto& [session, arrival, payload] : heard) {
        const auto header = decode_header(payload);
        const auto message =
            header ? open_announcement(session, *header, payload, config_.authenticator, unix_time)
                   : std::nullopt;
        if (const auto interval =
                message ? router_->on_announcement(session, *header, *message, arrival)
                        : std::nullopt)
            parents_.note_answer(now, session.source, *interval);
        else
            ++health_.announcements_refused;
    }
}

void Agent::follow_kernel(bool everything) {
    kernel_watch_.follow(monotonic_now(), everything, {config_, *sockets_, *dataplane_, *router_});
    advance();
}

/// What is due by the clock.
void Agent::review(Time now) {
    if (kernel_watch_.has_retry(now))
        follow_kernel();
    hooks_.review(now, ports_, *dataplane_);
    ports_.sample(now, *dataplane_, *router_);
    kernel_watch_.review_parents(now, *router_);
    if (now < next_tidying_)
        return;
    next_tidying_ = now + tidying_interval;
    kernel_watch_.forget_unused_sources(*router_);
    warnings_.review(now, status_sources());
    malloc_trim(0); // dividing the links among many sessions takes much memory for a moment
}

void Agent::advance() {
    const Time now = monotonic_now();
    dataplane_->renew_lease(now + config_.router.timers.hold_time);
    Router::Output output = router_->advance(now);
    if (!output.routes.empty())
        coalescing_.route_changed();
    for (const auto& [interface, signal] : output.signals)
        dataplane_->set_signal(interface, signal);
    for (const auto& session : output.removed_routes) {
        dataplane_->remove_route(session.key());
        joins_->remove_route(session);
    }
    for (const auto& session : output.routes) {
        const lc_route route = router_->route_of(session);
        dataplane_->set_route(session.key(), route);
        joins_->set_route(session, route);
    }
    joins_->advance(now); // before the requests, so that a switch is ready for their answer
    for (const OutgoingRatePacket& outgoing : output.packets)
        sockets_->send(outgoing, config_.authenticator);
    router_->recycle(std::move(output.packets));
    repair_sockets_->send(output.repair, config_.authenticator);
}

std::optional<Parent> Agent::parent_toward(const Address& source) {
    return parents_.toward(monotonic_now(), source, hint_);
}

lc_meter Agent::read_meter(IfIndex interface) {
    return ports_.at_bottleneck(monotonic_now(), interface, dataplane_->read_meter(interface));
}

std::string Agent::reload() {
    try {
        Config config = read_config(config_path_);
        if (config.dataplane != config_.dataplane ||
            config.control_socket != config_.control_socket)
            throw InputError(config_path_ + ": a new dataplane or control_socket needs a restart");
        if (config.dataplane == DataplaneKind::dpdk && config.dpdk != config_.dpdk)
            throw InputError(config_path_ + ": new devices or dpdk settings need a restart");
        ports_.check_kinds(config.interfaces);
        if (config.authenticator.has_same_key(config_.authenticator))
            config.authenticator = std::move(config_.authenticator); // it knows what was received
        config_ = std::move(config);
    } catch (const InputError& error) {
        log_line("{}; the old configuration stays", error.what());
        return error.what();
    }
    router_->reconfigure(config_.router);
    follow_kernel(true);
    log_line("reloaded {}", config_path_);
    return {};
}

std::string Agent::answer(std::string_view request, bool privileged) {
    if (request == "reload")
        return outcome_json(privileged ? reload() : "only root or its group may reload the agent");
    if (request != "status" && request != "links" && request != "counters")
        return outcome_json("no such request: send status, links, counters or reload");
    advance();
    return request == "counters" ? counters_json(status_sources())
                                 : status_json(status_sources(), request == "status");
}

StatusSources Agent::status_sources() {
    sockets_->update_health();
    return {config_, health_, kernel_, parents_, *router_, ports_, *dataplane_, hooks_, *joins_};
}

} // namespace layercast

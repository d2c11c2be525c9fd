#include "agent/router/agent.hpp"

#include "agent/os/announcement_channel.hpp"
#include "agent/router/backend.hpp"
#include "agent/router/log.hpp"
#include "control/model/input_error.hpp"

#include <thread>

namespace layercast {
namespace {

/// So that a flood of rate packets cannot put off the links' judgements.
constexpr int most_batches_at_once = 32;
/// The lease is renewed at least this often, whatever the timers are set to.
constexpr Duration longest_sleep = 100ms;
constexpr Duration tolerated_lateness = 10ms;
constexpr std::size_t most_cached_parents = 4096;

bool links_are_light(const Router& router) {
    return std::all_of(router.interfaces().begin(), router.interfaces().end(),
                       [](const auto& entry) {
                           const Link& link = entry.second.link;
                           return !link.signal().congested &&
                                  link.load().ours + link.load().other < link.capacity() / 10;
                       });
}

} // namespace

Agent::Agent(std::string config_path)
    : config_path_(std::move(config_path)),
      config_(read_config(config_path_)), signals_{SIGINT, SIGTERM, SIGHUP},
      ports_(kernel_), health_{monotonic_now()}, warnings_(health_.started) {
    // All that can refuse comes before the dataplane, whose end would stop inherited traffic.
    ports_.check(config_.interfaces);
    const auto present = ports_.claim(config_.interfaces);
    open_sockets();
    dataplane_ = make_dataplane(config_, present);
    kernel_.refresh(); // it may have made interfaces
    for (auto& family : families_)
        family.listener.follow_interfaces();

    const auto inherited = dataplane_->inherited_routes();
    const ChildId self =
        inherited.empty() ? random_child_id() : ChildId{lc_swap32(inherited.front().route.self)};
    const Time now = monotonic_now();
    router_.emplace(now, config_.router, self, static_cast<Router::Surroundings&>(*this));
    ports_.reconcile(now, config_.interfaces, *dataplane_, *router_);
    for (const auto& [key, route] : inherited)
        router_->adopt(now, SessionId::from_key(key), route);
    if (!inherited.empty())
        log_line("took over {} running sessions", inherited.size());
    advance();
    hooks_.review(now, ports_, *dataplane_);
}

void Agent::open_sockets() {
    control_.emplace(config_.control_socket);
    families_.emplace_back(false, kernel_);
    try {
        families_.emplace_back(true, kernel_);
    } catch (const std::system_error& error) {
        if (error.code() != std::errc::address_family_not_supported)
            throw;
        log_line("this kernel has no IPv6");
    }
    for (const auto& family : families_)
        poller_.add(family.listener.fd());
    for (const int fd : {signals_.fd(), kernel_.fd(), ports_.fd()})
        poller_.add(fd);
}

void Agent::run() {
    while (!stopping_) {
        const Time now = monotonic_now();
        const Duration interval = config_.router.timers.rate_interval;
        // A link that is far from full can wait to be judged until rate packets are due.
        const bool dozing = coalescing_.is_steady(now, interval) && links_are_light(*router_);
        Time deadline =
            std::min(dozing ? router_->interval_end() : router_->deadline(), now + longest_sleep);
        const bool watch_control = now >= control_->resting_until();
        if (watch_control != std::exchange(watching_control_, watch_control))
            watch_control ? poller_.add(control_->fd()) : poller_.remove(control_->fd());
        if (!watch_control)
            deadline = std::min(deadline, control_->resting_until());

        std::this_thread::sleep_until(std::min(coalescing_.until(interval), deadline));
        const auto ready = poller_.wait(deadline);
        health_.time_late += std::max(monotonic_now() - deadline - tolerated_lateness, Duration{});
        for (const int fd : ready)
            handle(fd);
        if (now >= ports_.next_retry())
            follow_kernel();
        hear_announcements();
        advance();
        hooks_.review(now, ports_, *dataplane_);
        warnings_.review(now, *router_, ports_);
    }
    router_->leave_all();
    advance();
}

void Agent::handle(int fd) {
    for (auto& family : families_)
        if (fd == family.listener.fd())
            return hear_rate_packets(family);
    if (fd == control_->fd())
        return control_->serve([this](std::string_view request, bool privileged) {
            return answer(request, privileged);
        });
    if (fd != signals_.fd())
        return follow_kernel();
    if (signals_.take() == SIGHUP)
        reload();
    else
        stopping_ = true;
}

void Agent::hear_rate_packets(Family& family) {
    const Time now = monotonic_now();
    std::size_t packets = 0;
    const RateListener::Accept accept = [&](const RateListener::Heard& heard) {
        ++packets;
        if (heard.from_own_node)
            router_->on_local_receiver(now, heard.packet);
        else
            router_->on_rate_packet(now, heard.interface, heard.packet);
    };
    const RateListener::Refuse refuse = [&](IfIndex from, Refusal why) {
        ++packets;
        router_->refuse(from, why);
    };
    for (int batch = 0; batch < most_batches_at_once; ++batch)
        if (family.listener.receive(config_.authenticator, accept, refuse))
            return coalescing_.heard(now, packets);
}

void Agent::hear_announcements() {
    dataplane_->take_announcements([this](const lc_session_key& key, ByteView payload) {
        const auto session = SessionId::from_key(key);
        const auto header = decode_header(payload);
        const auto announcement =
            header ? open_announcement(session, *header, payload, config_.authenticator)
                   : std::nullopt;
        if (announcement)
            router_->on_announcement(session, *header, *announcement);
        else
            ++health_.announcements_refused;
    });
}

void Agent::follow_kernel() {
    kernel_.refresh();
    ports_.take_changes();
    for (auto& family : families_)
        family.listener.follow_interfaces();
    ports_.reconcile(monotonic_now(), config_.interfaces, *dataplane_, *router_);
    parents_.clear();
    router_->on_routes_changed();
    advance();
}

std::optional<Parent> Agent::parent_toward(const Address& source) {
    if (parents_.size() >= most_cached_parents)
        parents_.clear();
    const auto [entry, added] = parents_.try_emplace(source);
    if (added)
        entry->second = kernel_.parent_toward(source);
    return entry->second;
}

void Agent::advance() {
    const Time now = monotonic_now();
    dataplane_->renew_lease(now + config_.router.timers.hold_time);
    const Router::Output output = router_->advance(now);
    if (!output.routes.empty())
        coalescing_.route_changed();
    for (const auto& [interface, signal] : output.signals)
        dataplane_->set_signal(interface, signal);
    for (const auto& session : output.removed_routes)
        dataplane_->remove_route(session.key());
    for (const auto& [session, route] : output.routes)
        dataplane_->set_route(session.key(), route);
    for (const auto& [interface, packet] : output.packets)
        for (auto& family : families_)
            if (family.ipv6 == packet.records.front().session.is_ipv6() &&
                family.sender.send(interface, packet, config_.authenticator) != 0)
                ++health_.rate_packets_unsent;
}

std::string Agent::reload() {
    try {
        Config config = read_config(config_path_);
        if (config.dataplane != config_.dataplane ||
            config.control_socket != config_.control_socket)
            throw InputError(config_path_ + ": a new dataplane or control_socket needs a restart");
        if (config.dataplane == DataplaneKind::dpdk && config.dpdk != config_.dpdk)
            throw InputError(config_path_ + ": new devices or dpdk settings need a restart");
        ports_.check(config.interfaces);
        if (config.authenticator.has_same_key(config_.authenticator))
            config.authenticator = std::move(config_.authenticator); // it knows what was heard
        config_ = std::move(config);
    } catch (const InputError& error) {
        log_line("{}; the old configuration stays", error.what());
        return error.what();
    }
    router_->reconfigure(config_.router);
    follow_kernel();
    log_line("reloaded {}", config_path_);
    return {};
}

std::string Agent::answer(std::string_view request, bool privileged) {
    if (request == "reload")
        return outcome_json(privileged ? reload() : "only root or its group may reload the agent");
    if (request != "status" && request != "links")
        return outcome_json("no such request: send status, links or reload");
    advance();
    health_.rate_packets_missed = 0;
    for (const auto& family : families_)
        health_.rate_packets_missed += family.listener.overflows();
    return status_json({config_, health_, *router_, ports_, *dataplane_, hooks_},
                       request == "status");
}

} // namespace layercast

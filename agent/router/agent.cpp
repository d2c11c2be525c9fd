#include "agent/router/agent.hpp"

#include "agent/os/clock.hpp"
#include "agent/router/backend.hpp"
#include "agent/router/log.hpp"
#include "control/model/input_error.hpp"

#include <thread>

namespace layercast {
namespace {

constexpr Duration tolerated_lateness = 10ms;

} // namespace

Agent::Agent(std::string config_path)
    : config_path_(std::move(config_path)),
      config_(read_config(config_path_)), signals_{SIGINT, SIGTERM, SIGHUP}, ports_(kernel_),
      parents_(kernel_, [this](IfIndex index) { return ports_.forwards_on(index); }),
      health_{monotonic_now()}, warnings_(health_.started) {
    // All that can refuse comes before the dataplane, whose end would stop inherited traffic.
    ports_.check_kinds(config_.interfaces);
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

void Agent::open_sockets() {
    control_.emplace(config_.control_socket);
    families_.emplace_back(false, kernel_, ports_);
    try {
        families_.emplace_back(true, kernel_, ports_);
    } catch (const std::system_error& error) {
        if (error.code() != std::errc::address_family_not_supported)
            throw;
        log_line("this kernel has no IPv6");
    }
    for (const auto& family : families_)
        poller_.add(family.listener.fd());
    poller_.add(signals_.fd());
    for (const int fd : {kernel_.fd(), ports_.fd(), parents_.fd()})
        kernel_changes_.add(fd);
}

void Agent::run() {
    while (!stopping_) {
        const Time now = monotonic_now();
        const auto sleep =
            coalescing_.next_sleep(now, *router_, config_.router.timers.rate_interval);
        const Time deadline =
            std::min({sleep.deadline, ports_.sample_deadline(),
                      watch_unless_resting(now, control_->fd(), control_->resting_until()),
                      watch_unless_resting(now, kernel_changes_.fd(), following_.resting_until())});

        std::this_thread::sleep_until(std::min(sleep.input_from, deadline));
        const auto ready = poller_.wait(deadline);
        health_.time_late += std::max(monotonic_now() - deadline - tolerated_lateness, Duration{});
        for (const int fd : ready)
            handle(fd);
        receive_announcements();
        review(monotonic_now());
        advance();
    }
    router_->leave_all();
    advance();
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
    for (auto& family : families_)
        if (fd == family.listener.fd())
            return receive_rate_packets(family);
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
    if (request != "status" && request != "links")
        return outcome_json("no such request: send status, links or reload");
    advance();
    return status_json(status_sources(), request == "status");
}

StatusSources Agent::status_sources() {
    health_.rate_packets_missed = 0;
    health_.passed_over.clear();
    for (const auto& family : families_) {
        health_.rate_packets_missed += family.listener.overflows();
        for (const auto& [index, passed] : family.listener.passed_over()) {
            PassedOver& total = health_.passed_over[index];
            total = {total.overheard + passed.overheard, total.copies + passed.copies,
                     total.gateway ? total.gateway : passed.gateway};
        }
    }
    return {config_, health_, kernel_, parents_, *router_, ports_, *dataplane_, hooks_};
}

} // namespace layercast

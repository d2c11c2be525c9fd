#pragma once

#include "agent/os/signals.hpp"
#include "agent/router/control_server.hpp"
#include "agent/router/kernel_watch.hpp"
#include "agent/router/rate_limited_log.hpp"
#include "agent/router/repair_sockets.hpp"
#include "agent/router/status.hpp"
#include "control/protocol/router/coalescing.hpp"

namespace layercast {

/// layercastd: one thread that connects the router's state machine to the kernel and a dataplane.
class Agent final : Router::Surroundings {
public:
    /// Attaches to the interfaces, and takes over what a predecessor left running.
    explicit Agent(std::string config_path);

    enum class Ending {
        stopped, ///< it has left its sessions, and its destructor frees the interfaces
        /// A successor is to take the sessions over, so the agent must not be destroyed.
        handed_over,
    };

    /// Until SIGINT or SIGTERM, or SIGUSR2 for a restart. SIGHUP reloads the configuration.
    Ending run();

private:
    struct HeardAnnouncement {
        SessionId session;
        Time arrival;
        Bytes payload;
    };

    std::optional<Parent> parent_toward(const Address& source) override;
    lc_meter read_meter(IfIndex interface) override;
    lc_census read_census(IfIndex interface) override { return dataplane_->read_census(interface); }
    QueueReading read_queue(Time now, IfIndex interface) override {
        return ports_.read_queues(now, *dataplane_).at(interface);
    }

    void handle(int fd);
    void receive_announcements();
    void read_announcements(std::span<const HeardAnnouncement> heard);
    void follow_kernel(bool everything = false);
    void review(Time now);
    StatusSources status_sources();
    /// Takes a descriptor out of the poller while it rests, and returns when to look again.
    Time watch_unless_resting(Time now, int fd, Time resting_until);
    void advance();
    /// Returns why the new configuration was refused, or nothing.
    std::string reload();
    /// Why the next agent could not take over, or nothing.
    std::string_view obstacle_to_takeover() const;
    std::string answer(std::string_view request, bool privileged);

    std::string config_path_;
    Config config_;
    Signals signals_;
    KernelTables kernel_;
    Ports ports_;
    Parents parents_;
    Parents::Hint hint_; ///< for the sessions that the router is being told of
    KernelWatch kernel_watch_;
    Health health_;
    std::optional<ControlServer> control_;
    std::optional<GroupJoins> joins_;
    std::optional<RateSockets> sockets_;
    std::optional<RepairSockets> repair_sockets_;
    std::unique_ptr<Dataplane> dataplane_;
    std::optional<Router> router_;
    /// They are read in batches, whose sessions the router fetches from memory together.
    std::array<HeardAnnouncement, 32> heard_;
    Poller poller_;
    std::set<int> watched_;
    Time next_tidying_;
    HookWatch hooks_;
    RateLimitedLog warnings_;
    Coalescing coalescing_;
    std::optional<int> stopped_by_; ///< a signal
};

} // namespace layercast

#pragma once

#include "agent/os/rate_channel.hpp"
#include "agent/os/signals.hpp"
#include "agent/router/coalescing.hpp"
#include "agent/router/control_server.hpp"
#include "agent/router/rate_limited_log.hpp"
#include "agent/router/status.hpp"

#include <list>

namespace layercast {

/// layercastd: one thread that connects the router's state machine to the kernel and a dataplane.
class Agent final : Router::Surroundings {
public:
    /// Attaches to the interfaces, and takes over what a killed predecessor left running.
    explicit Agent(std::string config_path);

    /// Until SIGINT or SIGTERM. SIGHUP reloads the configuration.
    void run();

private:
    /// The rate packets of one address family.
    struct Family {
        Family(bool is_ipv6, const KernelTables& kernel)
            : ipv6(is_ipv6), listener(is_ipv6, kernel), sender(is_ipv6, false) {}

        bool ipv6;
        RateListener listener;
        RateSender sender;
    };

    std::optional<Parent> parent_toward(const Address& source) override;
    lc_meter read_meter(IfIndex interface) override { return dataplane_->read_meter(interface); }

    void open_sockets();
    void handle(int fd);
    void hear_rate_packets(Family& family);
    void hear_announcements();
    void follow_kernel();
    void advance();
    /// Returns why the new configuration was refused, or nothing.
    std::string reload();
    std::string answer(std::string_view request, bool privileged);

    std::string config_path_;
    Config config_;
    Signals signals_;
    KernelTables kernel_;
    Ports ports_;
    std::optional<ControlServer> control_;
    std::list<Family> families_;
    std::unique_ptr<Dataplane> dataplane_;
    std::optional<Router> router_;
    Poller poller_;
    /// Kept until the routes change, so that a flood of requests is no flood of queries.
    std::map<Address, std::optional<Parent>> parents_;
    Health health_;
    HookWatch hooks_;
    RateLimitedLog warnings_;
    Coalescing coalescing_;
    bool watching_control_ = false;
    bool stopping_ = false;
};

} // namespace layercast

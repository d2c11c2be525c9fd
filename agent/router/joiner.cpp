#include "agent/router/joiner.hpp"

#include "agent/os/clock.hpp"
#include "agent/os/poller.hpp"
#include "agent/os/rate_channel.hpp"
#include "agent/os/unix_socket.hpp"
#include "agent/router/duty_cycle.hpp"
#include "agent/router/service.hpp"

#include <fmt/core.h>

#include <csignal>

#include <sys/prctl.h>
#include <sys/resource.h>
#include <sys/socket.h>

namespace layercast {
namespace {

/// For how long it joins before it reads the agent's wishes again.
constexpr Duration joining_slice = 2ms;
constexpr Duration join_retry_interval = 2s;
constexpr Duration join_report_interval = 50ms;
constexpr Duration patience_for_joiner = 5s;

/// Anybody may take or call an abstract name.
bool is_own_user(const Descriptor& connection) {
    ucred peer{};
    socklen_t size = sizeof peer;
    return getsockopt(connection.get(), SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
           peer.uid == geteuid();
}

class Joiner {
public:
    explicit Joiner(Descriptor listener) : listener_(std::move(listener)) {
        poller_.add(listener_.get());
    }

    void run() {
        do {
            for (const int fd : poller_.wait(deadline()))
                fd == listener_.get() ? accept_agent() : read_wishes();
            work(monotonic_now());
        } while (connected_ || (doubt_ends_ != never && memberships_->wants_any()));
        // The name first, for a successor. The stream closes last, and tells that all are left.
        listener_.reset();
        memberships_.reset();
    }

private:
    Time deadline() const {
        const JoinReport report = memberships_->report();
        return std::min({doubt_ends_, report.pending > 0 ? joining_.resting_until() : never,
                         report.refused > 0 ? next_retry_ : never,
                         connected_ && report != reported_ ? next_report_ : never});
    }

    void accept_agent() {
        spare_.reset();
        if (Descriptor caller(accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK));
            caller && is_own_user(caller)) {
            lose_agent();
            agent_ = std::move(caller);
            poller_.add(agent_.get());
            connected_ = true;
        }
        spare_ = Descriptor(socket(AF_UNIX, SOCK_STREAM, 0));
    }

    /// Its descriptor stays open, so that no membership takes the place that the next one needs.
    void lose_agent() {
        if (std::exchange(connected_, false))
            poller_.remove(agent_.get());
        memberships_->doubt_all();
        doubt_ends_ = monotonic_now() + hold_time_;
        received_ = 0;
        reported_ = {};
    }

    void read_wishes() {
        auto* bytes = reinterpret_cast<std::uint8_t*>(wishes_.data());
        while (connected_) {
            const ssize_t size = read(agent_.get(), bytes + received_, sizeof wishes_ - received_);
            if (size < 0 && (errno == EAGAIN || errno == EINTR))
                return;
            if (size <= 0)
                return lose_agent();
            const std::size_t whole = (received_ + size) / sizeof(JoinWish);
            for (const JoinWish& wish : std::span(wishes_).first(whole)) {
                memberships_->want(wish.session, wish.interface, wish.layers);
                hold_time_ = std::chrono::milliseconds(wish.hold_ms);
            }
            received_ = (received_ + size) % sizeof(JoinWish);
            std::memmove(bytes, bytes + whole * sizeof(JoinWish), received_);
        }
    }

    void work(Time now) {
        if (now >= doubt_ends_) {
            doubt_ends_ = never;
            memberships_->drop_doubted();
        }
        if (now >= next_retry_) {
            next_retry_ = now + join_retry_interval;
            memberships_->retry_refused();
        }
        if (now >= joining_.resting_until())
            joining_.run(now, [&] {
                memberships_->change_turn();
                while (memberships_->has_work() && monotonic_now() < now + joining_slice)
                    memberships_->step();
                return Duration{};
            });
        if (const JoinReport report = memberships_->report();
            connected_ && report != reported_ && now >= next_report_) {
            next_report_ = now + join_report_interval;
            if (send(agent_.get(), &report, sizeof report, MSG_NOSIGNAL) > 0)
                reported_ = report;
        }
    }

    Descriptor listener_;
    Descriptor agent_;
    Descriptor spare_; ///< given up to accept an agent, when the memberships have taken all others
    bool connected_ = false;
    Poller poller_;
    std::array<JoinWish, 256> wishes_{};
    std::size_t received_ = 0; ///< bytes of a wish that is not whole yet
    std::optional<SessionMemberships> memberships_{std::in_place};
    /// A join holds a lock that every change to the node's network needs, so it is left free too.
    DutyCycle joining_{2, 100ms};
    Duration hold_time_{};
    Time doubt_ends_ = never;
    Time next_retry_;
    Time next_report_;
    JoinReport reported_;
};

/// In the child of a fork. It keeps nothing of the agent's that another might wait for.
[[noreturn]] void become_joiner(int listener) {
    try {
        setsid();
        prctl(PR_SET_NAME, "layercast-joins");
        checked(dup2(listener, 0), "move a socket");
        closefrom(1);
        if (rlimit files{}; getrlimit(RLIMIT_NOFILE, &files) == 0) {
            files.rlim_cur = files.rlim_max;
            setrlimit(RLIMIT_NOFILE, &files);
        }
        sigset_t termination;
        sigemptyset(&termination);
        sigaddset(&termination, SIGTERM);
        sigprocmask(SIG_UNBLOCK, &termination, nullptr);
        keep_only_capabilities({});
        Joiner(Descriptor(0)).run();
        _exit(0);
    } catch (const std::exception&) {
        _exit(1); // the agent says so, and starts another
    }
}

std::string joiner_name(const std::string& control_socket) {
    constexpr std::size_t telling_part = 72;
    return fmt::format(
        "@layercast/joins{}/{}", joiner_protocol,
        control_socket.substr(std::max(control_socket.size(), telling_part) - telling_part));
}

} // namespace

void dismiss_joiner(const std::string& control_socket) {
    if (connect_to(control_socket))
        return;
    const Descriptor joiner = connect_to(joiner_name(control_socket));
    const JoinWish with_no_hold;
    if (!joiner || !is_own_user(joiner) ||
        send(joiner.get(), &with_no_hold, sizeof with_no_hold, MSG_NOSIGNAL) < 0)
        return;
    shutdown(joiner.get(), SHUT_WR);
    const Time deadline = monotonic_now() + patience_for_joiner;
    for (JoinReport report; wait_readable(joiner.get(), deadline);)
        if (read(joiner.get(), &report, sizeof report) <= 0)
            return;
}

Descriptor reach_joiner(const std::string& control_socket) {
    const std::string name = joiner_name(control_socket);
    const auto unguessable = static_cast<std::uint32_t>(random_child_id());
    for (const std::string& candidate : {name, fmt::format("{}/{:x}", name, unguessable)}) {
        const Descriptor listener = listen_on(candidate);
        Descriptor connection = connect_to(candidate);
        if (!connection || !is_own_user(connection))
            continue;
        std::signal(SIGCHLD, SIG_IGN); // so that one which ends need not be waited for
        if (listener && checked(fork(), "start a process") == 0)
            become_joiner(listener.get());
        return connection;
    }
    throw std::system_error(errno, std::generic_category(), "connect to " + name);
}

} // namespace layercast

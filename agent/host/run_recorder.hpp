#pragma once

#include "agent/host/layercast.h"
#include "agent/host/run_record.hpp"
#include "agent/os/clock.hpp"

#include <memory>
#include <optional>
#include <type_traits>

namespace layercast {

/// Sends an endpoint's records to the run that started this program. It never waits for the run.
class RunRecorder {
public:
    /// Null outside a run, and for another session than the run's. From now on the endpoint's
    /// descriptor, an epoll set, is also readable when a record is due.
    static std::unique_ptr<RunRecorder> for_session(const char* session, int endpoint_fd);
    RunRecorder(const char* socket, Duration unix_zero, Duration stop, int endpoint_fd);

    /// The same epoll set, which this keeps open.
    int fd() const { return endpoint_fd_.get(); }
    /// To be told of each result of the endpoint's next(). Says whether a record is due.
    bool note(const layercast_event* event);
    /// Whether the last record was of the time at which the scenario has a receiver leave.
    bool has_reached_stop() const { return record_.time >= stop_; }

    template <typename Stats>
    void record(const Stats& stats) {
        constexpr bool of_source = std::is_same_v<Stats, layercast_source_stats>;
        send_record(of_source ? RunRecord::Kind::source : RunRecord::Kind::receiver, &stats,
                    sizeof stats);
    }

private:
    void send_record(RunRecord::Kind kind, const void* stats, std::uint32_t size);
    void schedule();

    Descriptor endpoint_fd_;
    Descriptor socket_;
    Timer timer_;
    Time zero_;
    Duration stop_;
    Duration due_{};
    RunRecord record_;
};

} // namespace layercast

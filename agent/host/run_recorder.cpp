#include "agent/host/run_recorder.hpp"

#include "agent/host/run_defaults.hpp"
#include "agent/input/quantity.hpp"
#include "agent/os/unix_socket.hpp"

#include <cstdlib>

#include <fcntl.h>
#include <sys/epoll.h>
#include <sys/socket.h>

namespace layercast {
namespace {

/// Packets that keep coming put off a record no longer than this.
constexpr Duration record_slack = 10ms;

} // namespace

std::unique_ptr<RunRecorder> RunRecorder::for_session(const char* session, int endpoint_fd) {
    const char* socket = secure_getenv(record_socket_variable);
    const char* zero = secure_getenv(time_zero_variable);
    const char* stop = secure_getenv(stop_variable);
    if (socket == nullptr || zero == nullptr || !is_session_of_run(session))
        return nullptr;
    return std::make_unique<RunRecorder>(socket, from_seconds(parse_number(zero)),
                                         stop != nullptr ? parse_duration(stop) : Duration::max(),
                                         endpoint_fd);
}

RunRecorder::RunRecorder(const char* socket, Duration unix_zero, Duration stop, int endpoint_fd)
    : endpoint_fd_(checked(fcntl(endpoint_fd, F_DUPFD_CLOEXEC, 0), "copy a descriptor")),
      socket_(connect_to(socket)), zero_(monotonic_now() + (unix_zero - unix_now())), stop_(stop) {
    record_.time = record_.opened = monotonic_now() - zero_;
    epoll_event watched{EPOLLIN, {.fd = timer_.fd()}};
    checked(epoll_ctl(endpoint_fd, EPOLL_CTL_ADD, timer_.fd(), &watched), "watch a timer");
    schedule();
}

bool RunRecorder::note(const layercast_event* event) {
    const Duration now = monotonic_now() - zero_;
    if (event && event->type == LAYERCAST_EVENT_PAYLOAD)
        record_.first_payload = std::min(record_.first_payload, now);
    return now >= due_ && (!event || now - due_ >= record_slack);
}

void RunRecorder::send_record(RunRecord::Kind kind, const void* stats, std::uint32_t size) {
    record_.kind = kind;
    record_.stats_size = size;
    record_.time = monotonic_now() - zero_;
    std::array parts{iovec{&record_, sizeof record_}, iovec{const_cast<void*>(stats), size}};
    const msghdr message{.msg_iov = parts.data(), .msg_iovlen = parts.size()};
    // So small a message goes whole or not at all, and the next one's totals make up for it.
    sendmsg(socket_.get(), &message, MSG_DONTWAIT | MSG_NOSIGNAL);
    schedule();
}

void RunRecorder::schedule() {
    due_ = (std::max(record_.time, Duration{}) / record_interval + 1) * record_interval;
    due_ = has_reached_stop() ? due_ : std::min(due_, stop_);
    timer_.set(zero_ + due_);
}

} // namespace layercast

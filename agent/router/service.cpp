#include "agent/router/service.hpp"

#include "agent/os/descriptor.hpp"

#include <atomic>
#include <csignal>
#include <cstddef>
#include <cstdlib>
#include <memory>
#include <thread>

#include <dirent.h>
#include <sys/capability.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/un.h>

namespace layercast {
namespace {

using Capabilities = std::unique_ptr<std::remove_pointer_t<cap_t>, decltype(&cap_free)>;

/// What each thread is to keep. It is made beforehand, since a signal handler may not allocate.
std::atomic<cap_t> kept_capabilities;
/// What the thread that was last asked made of it: an errno, 0, or `no_answer` so far.
std::atomic<int> thread_answer;
constexpr int no_answer = -1;

bool is_permitted(cap_t set, cap_value_t capability) {
    cap_flag_value_t value = CAP_CLEAR;
    cap_get_flag(set, capability, CAP_PERMITTED, &value);
    return value == CAP_SET;
}

/// For the calling thread. It is safe in a signal handler.
int restrict_thread() {
    // This needs CAP_SETPCAP. Without it, no_new_privs alone keeps the others out of reach.
    for (cap_value_t capability = 0; capability < cap_max_bits(); ++capability)
        if (!is_permitted(kept_capabilities, capability))
            cap_drop_bound(capability);
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 || cap_set_proc(kept_capabilities) != 0)
        return errno;
    return 0;
}

/// A thread can change only its own capabilities. libpsx would not reach those that DPDK starts,
/// since it learns of threads at link time and DPDK is loaded later.
int restrict_other_thread(pid_t thread) {
    using namespace std::chrono_literals;
    std::signal(SIGRTMAX, [](int) {
        const int interrupted = errno;
        thread_answer = restrict_thread();
        errno = interrupted;
    });
    thread_answer = no_answer;
    const auto deadline = std::chrono::steady_clock::now() + 10s;
    for (int signal = SIGRTMAX; thread_answer == no_answer; signal = 0) {
        if (tgkill(getpid(), thread, signal) != 0)
            return 0; // it has ended
        if (std::chrono::steady_clock::now() > deadline)
            return ETIMEDOUT;
        std::this_thread::sleep_for(100us);
    }
    return thread_answer;
}

} // namespace

void keep_only_capabilities(std::initializer_list<int> kept) {
    const Capabilities held(cap_get_proc(), cap_free);
    const Capabilities wanted(cap_init(), cap_free);
    if (!held || !wanted)
        throw std::system_error(errno, std::generic_category(), "read the capabilities");
    for (const cap_value_t capability : kept)
        if (is_permitted(held.get(), capability))
            for (const cap_flag_t flag : {CAP_PERMITTED, CAP_EFFECTIVE})
                cap_set_flag(wanted.get(), flag, 1, &capability, CAP_SET);
    kept_capabilities = wanted.get();
    int error = restrict_thread();
    const std::unique_ptr<DIR, int (*)(DIR*)> threads(opendir("/proc/self/task"), closedir);
    while (const dirent* entry = threads && error == 0 ? readdir(threads.get()) : nullptr)
        if (const pid_t thread = std::atoi(entry->d_name); thread != 0 && thread != gettid())
            error = restrict_other_thread(thread);
    if (error != 0)
        throw std::system_error(error, std::generic_category(), "give up capabilities");
}

void notify_manager(std::string_view state) {
    const char* variable = std::getenv("NOTIFY_SOCKET");
    if (!variable)
        return;
    sockaddr_un address{AF_UNIX, {}};
    const auto size = std::string_view(variable).copy(address.sun_path, sizeof address.sun_path);
    if (address.sun_path[0] == '@')
        address.sun_path[0] = '\0';
    const Descriptor fd(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    sendto(fd.get(), state.data(), state.size(), MSG_DONTWAIT,
           reinterpret_cast<const sockaddr*>(&address),
           static_cast<socklen_t>(offsetof(sockaddr_un, sun_path) + size));
}

} // namespace layercast

#include "agent/router/service.hpp"

#include "agent/os/descriptor.hpp"

#include <array>
#include <atomic>
#include <csignal>
#include <cstddef>
#include <cstdint>
#include <cstdlib>
#include <memory>
#include <thread>

#include <dirent.h>
#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>

namespace layercast {
namespace {

std::atomic<std::uint64_t> kept_capabilities;
/// What the thread that was last asked made of it: an errno, 0, or `no_answer` so far.
std::atomic<int> thread_answer;
constexpr int no_answer = -1;

/// For the calling thread. It is safe in a signal handler.
int restrict_thread() {
    std::uint64_t mask = kept_capabilities;
    // This needs CAP_SETPCAP. Without it, no_new_privs alone keeps the others out of reach.
    for (int capability = 0; prctl(PR_CAPBSET_READ, capability) >= 0; ++capability)
        if ((mask >> capability & 1) == 0)
            prctl(PR_CAPBSET_DROP, capability);

    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
    if (prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) != 0 ||
        syscall(SYS_capget, &header, sets.data()) != 0)
        return errno;
    for (auto& set : sets) {
        set.effective = set.permitted &= static_cast<std::uint32_t>(mask);
        set.inheritable = 0;
        mask >>= 32;
    }
    return syscall(SYS_capset, &header, sets.data()) == 0 ? 0 : errno;
}

/// A thread can change only its own capabilities, and some belong to libraries.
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
    kept_capabilities = 0;
    for (const int capability : kept)
        kept_capabilities |= std::uint64_t{1} << capability;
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

#include "agent/os/signals.hpp"

#include <sys/signalfd.h>

namespace layercast {

Signals::Signals(std::initializer_list<int> numbers) {
    sigset_t set;
    sigemptyset(&set);
    for (const int number : numbers)
        sigaddset(&set, number);
    fd_ = Descriptor(checked(signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC), "watch signals"));
    pthread_sigmask(SIG_BLOCK, &set, &previous_);
}

Signals::~Signals() {
    pthread_sigmask(SIG_SETMASK, &previous_, nullptr);
}

std::optional<int> Signals::take() { // NOLINT(readability-make-member-function-const)
    signalfd_siginfo info{};
    if (read(fd(), &info, sizeof info) != sizeof info)
        return std::nullopt;
    return static_cast<int>(info.ssi_signo);
}

} // namespace layercast

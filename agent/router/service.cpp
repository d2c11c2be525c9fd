#include "agent/router/service.hpp"

#include "agent/os/descriptor.hpp"

#include <array>
#include <cstddef>
#include <cstdint>
#include <cstdlib>

#include <linux/capability.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/syscall.h>
#include <sys/un.h>

namespace layercast {

void keep_only_capabilities(std::initializer_list<int> kept) {
    std::uint64_t mask = 0;
    for (const int capability : kept)
        mask |= std::uint64_t{1} << capability;
    // This needs CAP_SETPCAP. Without it, no_new_privs alone keeps the others out of reach.
    for (int capability = 0; prctl(PR_CAPBSET_READ, capability) >= 0; ++capability)
        if ((mask >> capability & 1) == 0)
            prctl(PR_CAPBSET_DROP, capability);
    checked(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0), "give up new privileges");

    __user_cap_header_struct header{_LINUX_CAPABILITY_VERSION_3, 0};
    std::array<__user_cap_data_struct, _LINUX_CAPABILITY_U32S_3> sets{};
    checked(syscall(SYS_capget, &header, sets.data()), "read the capabilities");
    for (auto& set : sets) {
        set.effective = set.permitted &= static_cast<std::uint32_t>(mask);
        set.inheritable = 0;
        mask >>= 32;
    }
    checked(syscall(SYS_capset, &header, sets.data()), "give up capabilities");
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

#include "agent/os/memberships.hpp"

#include <algorithm>
#include <set>
#include <system_error>

namespace layercast {

void Memberships::follow(const std::vector<KernelInterface>& interfaces) {
    std::set<IfIndex> not_joined;
    for (const auto& interface : interfaces)
        not_joined.insert(interface.port.index);
    for (Holder& holder : holders_)
        std::erase_if(holder.interfaces, [&](IfIndex index) {
            const bool gone = not_joined.erase(index) == 0;
            if (gone)
                holder.socket.leave(index, group_);
            return gone;
        });
    for (const auto& interface : interfaces)
        if (interface.up && not_joined.contains(interface.port.index))
            join(interface.port.index);
    holders_.remove_if([](const Holder& holder) { return holder.interfaces.empty(); });
}

void Memberships::join(IfIndex interface) {
    const auto joins = [&](Holder& holder) {
        const bool joined = holder.socket.join(interface, group_) == 0;
        if (joined)
            holder.interfaces.push_back(interface);
        return joined;
    };
    if (std::any_of(holders_.rbegin(), holders_.rend(), joins))
        return;
    try {
        if (Holder fresh{UdpSocket(group_.is_ipv6())}; joins(fresh))
            holders_.push_back(std::move(fresh));
    } catch (const std::system_error&) {
        // Out of descriptors, which must not end the sessions on the other interfaces.
    }
}

} // namespace layercast

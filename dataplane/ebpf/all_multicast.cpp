#include "dataplane/ebpf/all_multicast.hpp"

#include "dataplane/netlink/netlink.hpp"

#include <linux/rtnetlink.h>
#include <net/if.h>

#include <system_error>

namespace layercast {

bool set_all_multicast(IfIndex interface, bool on) {
    Netlink netlink;
    ifinfomsg link{.ifi_index = static_cast<int>(raw(interface))};
    bool was_on = on;
    netlink.get(RTM_GETLINK, link, {}, [&](const ifinfomsg& found, const NetlinkAttributes&) {
        was_on = (found.ifi_flags & IFF_ALLMULTI) != 0;
    });
    if (was_on == on)
        return false;
    link.ifi_change = IFF_ALLMULTI;
    link.ifi_flags = on ? IFF_ALLMULTI : 0;
    const int error = netlink.get(RTM_SETLINK, link, {}, [](const auto&, const auto&) {});
    if (error != 0 && error != ENODEV)
        throw std::system_error(error, std::generic_category(), "set all-multicast mode");
    return error == 0;
}

} // namespace layercast

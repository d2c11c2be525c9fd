#include "agent/router/backend.hpp"

#include "agent/router/service.hpp"
#include "control/protocol/input_error.hpp"
#include "dataplane/ebpf/ebpf_dataplane.hpp"

#include <linux/capability.h>

namespace layercast {

std::unique_ptr<Dataplane> make_dataplane(const Config& config,
                                          const std::vector<IfIndex>& present) {
    if (config.dataplane != DataplaneKind::ebpf)
        throw InputError("dataplane: this build has only ebpf");
    auto dataplane = make_ebpf_dataplane(present);
    // To attach to interfaces that come later, and to write the maps.
    keep_only_capabilities({CAP_NET_ADMIN, CAP_BPF});
    return dataplane;
}

} // namespace layercast

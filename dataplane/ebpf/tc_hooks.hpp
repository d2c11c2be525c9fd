#pragma once

#include "dataplane/core/interface_index.hpp"
#include "dataplane/netlink/netlink.hpp"

#include <optional>

namespace layercast {

/// Puts our programs on interfaces and takes them off, leaving other tools' filters as they are.
/// They are classic tc filters rather than links, because they must outlive a killed agent.
class TcHooks {
public:
    enum class Side { ingress, egress };

    /// Adds the clsact qdisc if it is missing, and says whether it was.
    bool prepare(IfIndex interface);
    /// Replaces our own earlier filter in one step, so that no packet meets both or neither.
    void attach(IfIndex interface, Side side, int program_fd);
    /// Removes the qdisc too if `made_qdisc` and nobody else has come to use it.
    void detach(IfIndex interface, bool made_qdisc);

    /// The kernel's id of the program in our filter.
    std::optional<std::uint32_t> program_on(IfIndex interface, Side side);

private:
    struct Filter {
        std::uint32_t priority = 0;
        bool ours = false;
        std::uint32_t program = 0;
    };

    std::vector<Filter> filters_on(IfIndex interface, Side side);

    Netlink netlink_;
};

} // namespace layercast

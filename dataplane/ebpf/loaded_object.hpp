#pragma once

#include "dataplane/ebpf/maps.h"

#include <memory>
#include <optional>

struct layercast_bpf;

namespace layercast {

/// The programs and their maps, in the kernel.
class LoadedObject {
public:
    /// Shares the maps of `running`, an earlier agent's junction program, if they are of this
    /// version's layout. Nothing is pinned, so nothing is left once the programs are detached.
    explicit LoadedObject(std::optional<std::uint32_t> running);

    int junction_program() const;
    int link_program() const;
    int routes_map() const;
    int wide_routes_map() const;
    int meters_map() const;
    int announcements_map() const;
    lc_node& node() const { return *node_; }

private:
    std::unique_ptr<layercast_bpf, void (*)(layercast_bpf*)> skeleton_;
    std::unique_ptr<lc_node, void (*)(lc_node*)> node_;
};

} // namespace layercast

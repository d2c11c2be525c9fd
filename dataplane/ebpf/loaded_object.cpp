#include "dataplane/ebpf/loaded_object.hpp"

#include "layercast.skel.h"

#include <bpf/bpf.h>

#include <array>
#include <system_error>
#include <vector>

#include <sys/mman.h>
#include <unistd.h>

namespace layercast {
namespace {

/// Descriptors of a running program's maps, each with the map of ours that it can stand for.
class RunningMaps {
public:
    RunningMaps(std::uint32_t program_id, bpf_object* ours) {
        std::array<std::uint32_t, 16> ids{};
        bpf_prog_info program{.nr_map_ids = ids.size(),
                              .map_ids = reinterpret_cast<std::uintptr_t>(ids.data())};
        if (!describe(keep(bpf_prog_get_fd_by_id(program_id)), program))
            return;
        for (const std::uint32_t id : ids) {
            const int fd = id == 0 ? -1 : keep(bpf_map_get_fd_by_id(id));
            bpf_map_info info{};
            bpf_map* map =
                describe(fd, info) ? bpf_object__find_map_by_name(ours, info.name) : nullptr;
            if (map && info.type == bpf_map__type(map) &&
                info.value_size == bpf_map__value_size(map) &&
                info.max_entries == bpf_map__max_entries(map))
                matches_.emplace_back(map, fd);
        }
    }
    RunningMaps(const RunningMaps&) = delete;
    RunningMaps& operator=(const RunningMaps&) = delete;
    ~RunningMaps() {
        for (const int fd : descriptors_)
            close(fd);
    }

    /// All of them or none.
    void share_with(const layercast_bpf& skeleton) const {
        if (matches_.size() != static_cast<std::size_t>(skeleton.skeleton->map_cnt))
            return;
        const auto node = std::make_unique<lc_node>();
        const std::uint32_t only = 0;
        for (const auto& [map, fd] : matches_)
            if (map == skeleton.maps.lc_node)
                bpf_map_lookup_elem(fd, &only, node.get());
        if (node->layout == LC_MAP_LAYOUT)
            for (const auto& [map, fd] : matches_)
                bpf_map__reuse_fd(map, fd);
    }

private:
    template <typename Info>
    static bool describe(int fd, Info& info) {
        std::uint32_t size = sizeof info;
        return fd >= 0 && bpf_obj_get_info_by_fd(fd, &info, &size) == 0;
    }

    int keep(int fd) { return fd < 0 ? fd : descriptors_.emplace_back(fd); }

    std::vector<int> descriptors_;
    std::vector<std::pair<bpf_map*, int>> matches_;
};

[[noreturn]] void refuse_load(int error) {
    throw std::system_error(error, std::generic_category(),
                            error == EPERM
                                ? "load the BPF programs, which needs root"
                                : "load the BPF programs, which need Linux 5.15 or later");
}

} // namespace

LoadedObject::LoadedObject(std::optional<std::uint32_t> running)
    : skeleton_(layercast_bpf__open(), layercast_bpf__destroy),
      node_(nullptr, [](lc_node* node) { munmap(node, sizeof *node); }) {
    if (!skeleton_)
        refuse_load(errno);
    if (running)
        RunningMaps(*running, skeleton_->obj).share_with(*skeleton_);
    if (const int error = layercast_bpf__load(skeleton_.get()))
        refuse_load(-error);
    void* memory = mmap(nullptr, sizeof(lc_node), PROT_READ | PROT_WRITE, MAP_SHARED,
                        bpf_map__fd(skeleton_->maps.lc_node), 0);
    if (memory == MAP_FAILED)
        refuse_load(errno);
    node_.reset(static_cast<lc_node*>(memory));
    node_->layout = LC_MAP_LAYOUT;
}

int LoadedObject::junction_program() const {
    return bpf_program__fd(skeleton_->progs.lc_junction);
}

int LoadedObject::link_program() const {
    return bpf_program__fd(skeleton_->progs.lc_link);
}

int LoadedObject::routes_map() const {
    return bpf_map__fd(skeleton_->maps.lc_routes);
}

int LoadedObject::wide_routes_map() const {
    return bpf_map__fd(skeleton_->maps.lc_wide_routes);
}

int LoadedObject::meters_map() const {
    return bpf_map__fd(skeleton_->maps.lc_meters);
}

int LoadedObject::announcements_map() const {
    return bpf_map__fd(skeleton_->maps.lc_heard);
}

} // namespace layercast

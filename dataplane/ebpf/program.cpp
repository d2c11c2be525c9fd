#include "dataplane/ebpf/program.hpp"

#include <bpf/bpf.h>

#include <array>
#include <system_error>

#include <fcntl.h>
#include <unistd.h>

namespace layercast {

BpfDescriptor own_descriptor(int fd) {
    return {new int(fd), [](const int* owned) {
                close(*owned);
                delete owned;
            }};
}

Program::Program(int fd) : fd_(own_descriptor(fd)) {
    bpf_prog_info info{};
    std::uint32_t size = sizeof info;
    if (bpf_obj_get_info_by_fd(fd, &info, &size) != 0)
        throw std::system_error(errno, std::generic_category(), "describe a BPF program");
    id_ = info.id;
    name_ = info.name;
}

Program Program::of(int fd) {
    return Program(fcntl(fd, F_DUPFD_CLOEXEC, 0));
}

std::optional<Program> Program::with_id(std::uint32_t id) {
    const int fd = bpf_prog_get_fd_by_id(id);
    return fd < 0 ? std::nullopt : std::optional(Program(fd));
}

std::vector<BpfDescriptor> Program::maps() const {
    std::array<std::uint32_t, 16> ids{};
    bpf_prog_info info{};
    info.nr_map_ids = ids.size();
    info.map_ids = reinterpret_cast<std::uintptr_t>(ids.data());
    std::uint32_t size = sizeof info;
    bpf_obj_get_info_by_fd(fd(), &info, &size);
    std::vector<BpfDescriptor> maps;
    for (const std::uint32_t id : ids)
        if (const int map = id == 0 ? -1 : bpf_map_get_fd_by_id(id); map >= 0)
            maps.push_back(own_descriptor(map));
    return maps;
}

} // namespace layercast

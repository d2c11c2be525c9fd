#pragma once

#include "dataplane/core/interface_index.hpp"

#include <compare>
#include <memory>
#include <optional>
#include <string>
#include <vector>

namespace layercast {

/// Takes a descriptor of a BPF program or map, and closes it with its last copy.
using BpfDescriptor = std::shared_ptr<const int>;
BpfDescriptor own_descriptor(int fd);

/// A BPF program in the kernel, which stays there while this object refers to it.
class Program {
public:
    /// Duplicates the descriptor.
    static Program of(int fd);
    /// Nothing if it has gone, or without CAP_SYS_ADMIN, which an agent has only as it starts.
    static std::optional<Program> with_id(std::uint32_t id);

    int fd() const { return *fd_; }
    std::uint32_t id() const { return id_; }
    const std::string& name() const { return name_; }
    /// Whether some version of layercastd loaded it.
    bool is_ours() const { return name_.starts_with("lc_"); }
    /// Those of its maps that this process may open.
    std::vector<BpfDescriptor> maps() const;

private:
    explicit Program(int fd);

    BpfDescriptor fd_;
    std::uint32_t id_ = 0;
    std::string name_;
};

/// One of our programs, and a second copy that does its work while it is being moved.
struct ProgramPair {
    Program main;
    Program stand_in;
};

enum class Side { ingress, egress };

/// A place where programs see the packets of an interface, one after another.
struct Hook {
    IfIndex interface = IfIndex::none;
    Side side = Side::ingress;

    auto operator<=>(const Hook&) const = default;
};

} // namespace layercast

#include "dataplane/ebpf/tcx.hpp"

#include <linux/bpf.h>

#include <array>
#include <system_error>

#include <sys/syscall.h>
#include <unistd.h>

namespace layercast::tcx {
namespace {

// Debian 12's headers and libbpf predate tcx, so these are the numbers of Linux 6.6's bpf.h.
constexpr std::uint32_t tcx_ingress = 46;
constexpr std::uint32_t tcx_egress = 47;
constexpr std::uint32_t before_all = 1U << 3;
constexpr std::size_t longest_list = 64;

/// For BPF_PROG_QUERY. The kernel writes `revision` even if it is told of a shorter structure,
/// such as the one that libbpf 1.1 passes.
struct Query {
    std::uint32_t interface = 0;
    std::uint32_t attach_type = 0;
    std::uint64_t flags = 0;
    std::uint64_t program_ids = 0;
    std::uint32_t count = 0;
    std::array<std::uint32_t, 7> unused{};
    std::uint64_t revision = 0;
};
static_assert(sizeof(Query) == 64);

/// For BPF_PROG_ATTACH and BPF_PROG_DETACH.
struct Change {
    std::uint32_t interface = 0;
    int program = 0;
    std::uint32_t attach_type = 0;
    std::uint32_t flags = 0;
    int replaced_program = 0;
};

std::uint32_t attach_type_of(Hook hook) {
    return hook.side == Side::ingress ? tcx_ingress : tcx_egress;
}

/// Returns the errno, or 0.
template <typename Attributes>
int call(bpf_cmd command, Attributes&& attributes) {
    return syscall(SYS_bpf, command, &attributes, sizeof attributes) == 0 ? 0 : errno;
}

void check(int error, const char* what) {
    if (error != 0)
        throw std::system_error(error, std::generic_category(), what);
}

bool is_absent(int error) {
    return error == ENODEV || error == ENOENT;
}

} // namespace

bool is_available() {
    // A kernel with tcx goes on to look for interface 0, and others refuse the attach type.
    return call(BPF_PROG_QUERY, Query{.attach_type = tcx_ingress}) == ENODEV;
}

std::vector<std::uint32_t> programs_at(Hook hook) {
    std::vector<std::uint32_t> ids(longest_list);
    Query query{.interface = raw(hook.interface),
                .attach_type = attach_type_of(hook),
                .program_ids = reinterpret_cast<std::uintptr_t>(ids.data()),
                .count = longest_list};
    const int error = call(BPF_PROG_QUERY, query);
    if (is_absent(error))
        return {};
    check(error, "list the tcx programs");
    ids.resize(query.count);
    return ids;
}

void attach_first(Hook hook, const Program& program) {
    const int error = call(BPF_PROG_ATTACH, Change{raw(hook.interface), program.fd(),
                                                   attach_type_of(hook), before_all});
    check(error, error == ERANGE ? "attach a tcx program, for which others have left no room"
                                 : "attach a tcx program");
}

void detach(Hook hook, const Program& program) {
    const int error =
        call(BPF_PROG_DETACH, Change{raw(hook.interface), program.fd(), attach_type_of(hook)});
    check(is_absent(error) ? 0 : error, "detach a tcx program");
}

void replace(Hook hook, const Program& old_program, const Program& new_program) {
    check(call(BPF_PROG_ATTACH, Change{raw(hook.interface), new_program.fd(), attach_type_of(hook),
                                       BPF_F_REPLACE, old_program.fd()}),
          "replace a tcx program");
}

} // namespace layercast::tcx

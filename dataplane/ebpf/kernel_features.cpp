#include "dataplane/ebpf/kernel_features.hpp"

#include "dataplane/ebpf/tcx.hpp"
#include "probes.skel.h"

#include <bpf/bpf.h>

#include <array>
#include <cstring>
#include <memory>

#include <unistd.h>

namespace layercast {
namespace {

/// Of probes.bpf.c.
bool loads_probe(std::string_view name) {
    const libbpf_print_fn_t print = libbpf_set_print(nullptr);
    const std::unique_ptr<probes_bpf, void (*)(probes_bpf*)> probes(probes_bpf__open(),
                                                                    probes_bpf__destroy);
    bpf_program* program = nullptr;
    while (probes && (program = bpf_object__next_program(probes->obj, program)))
        bpf_program__set_autoload(program, bpf_program__name(program) == name);
    const bool loaded = probes && probes_bpf__load(probes.get()) == 0;
    libbpf_set_print(print);
    return loaded;
}

bool makes_mappable_array() {
    bpf_map_create_opts options;
    std::memset(&options, 0, sizeof options); // libbpf refuses padding that is not zero
    options.sz = sizeof options;
    options.map_flags = BPF_F_MMAPABLE;
    const int map = bpf_map_create(BPF_MAP_TYPE_ARRAY, nullptr, 4, 8, 1, &options);
    return map >= 0 && close(map) == 0;
}

constexpr auto feature_table = std::to_array<KernelFeature>({
    {"tc programs that see `wire_len`", "5.0", "CONFIG_BPF_SYSCALL", "",
     [] { return loads_probe("tc_programs"); }},
    {"bounded loops", "5.3", "", "", [] { return loads_probe("bounded_loops"); }},
    {"arrays that can be mapped into memory", "5.5", "", "", makes_mappable_array},
    {"`gso_size` in a packet's context", "5.7", "", "", [] { return loads_probe("gso_size"); }},
    {"ring buffers", "5.8", "", "",
     [] { return libbpf_probe_bpf_map_type(BPF_MAP_TYPE_RINGBUF, nullptr) == 1; }},
    {"`bpf_csum_level`", "5.8", "", "", [] { return loads_probe("checksum_level"); }},
    {"`bpf_ktime_get_coarse_ns`", "5.11", "", "", [] { return loads_probe("coarse_clock"); }},
    {"pointer arguments of global functions", "5.12", "", "",
     [] { return loads_probe("pointer_args"); }},
    {"tcx", "6.6", "CONFIG_NET_XGRESS",
     "the programs are attached as tc filters, which other tools' filters can run ahead of",
     tcx::is_available},
});

} // namespace

std::string KernelFeature::description() const {
    return std::string(name) + " (Linux " + std::string(since) + (options.empty() ? "" : " with ") +
           std::string(options) + ')';
}

std::span<const KernelFeature> kernel_features() {
    return feature_table;
}

} // namespace layercast

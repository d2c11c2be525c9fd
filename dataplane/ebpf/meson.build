libbpf = dependency('libbpf', version: '>=1.1')
clang = find_program('clang')
bpftool = find_program('bpftool', dirs: ['/usr/sbin', '/sbin'])

# The kernel's headers need the host's asm/ folder, which the BPF target does not search.
multiarch = run_command(meson.get_compiler('c').cmd_array(), '-print-multiarch', check: false)
bpf_flags = [host_machine.endian() == 'little' ? '--target=bpfel' : '--target=bpfeb', '-mcpu=v3',
  '-O2', '-g', '-ffreestanding', '-Wall', '-Wextra', '-I', meson.project_source_root(),
  '-idirafter', '/usr/include' / multiarch.stdout().strip()]
if get_option('werror')
  bpf_flags += '-Werror'
endif

bpf_object = custom_target(input: 'layercast.bpf.c', output: 'layercast.bpf.o',
  depfile: 'layercast.bpf.d',
  command: [clang, bpf_flags, '-MD', '-MF', '@DEPFILE@', '-c', '@INPUT@', '-o', '@OUTPUT@'])
# Linking drops the DWARF, which would otherwise be embedded in the agent.
bpf_linked = custom_target(input: bpf_object, output: 'layercast.linked.o',
  command: [bpftool, 'gen', 'object', '@OUTPUT@', '@INPUT@'])
bpf_skeleton = custom_target(input: bpf_linked, output: 'layercast.skel.h', capture: true,
  command: [bpftool, 'gen', 'skeleton', '@INPUT@', 'name', 'layercast_bpf'])

ebpf_lib = static_library('ebpf', bpf_skeleton,
  'all_multicast.cpp',
  'ebpf_dataplane.cpp',
  'loaded_object.cpp',
  'tc_hooks.cpp',
  dependencies: [libbpf, netlink])
ebpf = declare_dependency(link_with: ebpf_lib, dependencies: [libbpf, netlink])

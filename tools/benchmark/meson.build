benchmark_lib = static_library('benchmarking', 'comparison.cpp', 'workload.cpp',
  dependencies: [frames, fmt])
benchmarking = declare_dependency(link_with: benchmark_lib, dependencies: [frames, fmt])

testbed_lib = static_library('testbed', 'testbed.cpp', dependencies: lab)
testbed = declare_dependency(link_with: testbed_lib, dependencies: [benchmarking, lab, command])
executable('bench-ebpf', 'ebpf_main.cpp', dependencies: [testbed, ebpf])
executable('bench-agent', 'agent_main.cpp', dependencies: testbed)
subdir('dpdk')

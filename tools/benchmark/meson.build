benchmark_lib = static_library('benchmarking', 'comparison.cpp', 'workload.cpp',
  dependencies: [frames, fmt])
benchmarking = declare_dependency(link_with: benchmark_lib, dependencies: [frames, fmt])

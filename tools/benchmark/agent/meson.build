executable('bench-agent', 'main.cpp', 'neighbours.cpp', 'newcomers.cpp',
  dependencies: [bench_network, host])

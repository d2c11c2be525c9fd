if libdpdk.found()
  executable('bench-dpdk', 'main.cpp', 'ports.cpp', 'replay.cpp', 'replicator.cpp', 'router.cpp',
    'testpmd.cpp',
    dependencies: [benchmarking, process, dpdk])
endif

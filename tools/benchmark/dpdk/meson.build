if libdpdk.found()
  executable('bench-dpdk', 'main.cpp', 'replay.cpp', 'router.cpp', 'testpmd.cpp',
    dependencies: [benchmarking, process, dpdk])
endif

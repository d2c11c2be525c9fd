if not libdpdk.found()
  subdir_done()
endif

dpdk_network_tests = executable('test-dpdk-network', 'agent_test.cpp', 'driver_test.cpp', 'lab_test.cpp',
  'trace_test.cpp', dependencies: lab_run, override_options: unoptimised)
test('dpdk-network', dpdk_network_tests, suite: 'network', is_parallel: false, timeout: 180,
  depends: [layercast, layercastd, dpdk_module])

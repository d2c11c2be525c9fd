router_lib = static_library('router',
  'agent.cpp',
  'backend.cpp',
  'rate_limited_log.cpp',
  'config.cpp',
  'control_server.cpp',
  'dpdk_config.cpp',
  'hook_watch.cpp',
  'ports.cpp',
  'queues.cpp',
  'service.cpp',
  'status.cpp',
  dependencies: [os, input, ebpf, json, dependency('libcap')])
router = declare_dependency(link_with: router_lib, dependencies: [os, input])

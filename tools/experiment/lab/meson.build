lab_lib = static_library('lab',
  'addressing.cpp',
  'captures.cpp',
  'cross_flow.cpp',
  'delay_line.cpp',
  'lab.cpp',
  'lab_command.cpp',
  'node_process.cpp',
  'network.cpp',
  'network_namespace.cpp',
  'node_setup.cpp',
  'readings.cpp',
  'local_nodes.cpp',
  'host_overload.cpp',
  dependencies: [run, monitor, process, json, dependency('threads')])
lab = declare_dependency(link_with: lab_lib, dependencies: [run, monitor, process])
commands += lab

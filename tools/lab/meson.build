lab_lib = static_library('lab',
  'addressing.cpp',
  'captures.cpp',
  'cross_flow.cpp',
  'delay_line.cpp',
  'lab.cpp',
  'lab_command.cpp',
  'member.cpp',
  'network.cpp',
  'network_namespace.cpp',
  'node_setup.cpp',
  'readings.cpp',
  'site.cpp',
  'strain.cpp',
  dependencies: [run, node, process, json, dependency('threads')])
lab = declare_dependency(link_with: lab_lib, dependencies: [run, node, process])
commands += lab
